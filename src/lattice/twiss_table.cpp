#include "lattice/twiss_table.hpp"

#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "lattice/elements.hpp"
#include "particles/table_facts.hpp"

namespace strobeam::lattice {

TwissTable::TwissTable(const std::filesystem::path& path) : file(path.string()) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored))
    refuse("{} is not a file; check channel.file, which is relative to the case file", file);
  TextLines lines(path);
  TableFacts facts;
  std::vector<std::string_view> fields;
  while (lines.next()) {
    const std::string line = trimmed(lines.line());
    split_fields(line, ' ', fields);
    if (fields.empty() || line[0] == '#') continue;
    const auto lowered = [&](std::size_t k) { return lower_case(std::string(fields[k])); };
    if (fields[0] == "@") {
      facts.take(line);
      if (const auto number = parse_number(fields.back()); number && fields.size() > 2)
        header_[lowered(1)] = *number;
    } else if (fields[0] == "*" && columns_.empty()) {
      for (std::size_t k = 1; k < fields.size(); ++k)
        columns_[lowered(k)] = static_cast<int>(k) - 1;
      for (const char* needed : {"keyword", "s", "l"}) {
        if (!has(needed))
          refuse_table(fmt::format("has no column {}, so it does not tell its elements", needed));
      }
    } else if (fields[0] == "$" && fields.size() == columns_.size() + 1 && is_number_.empty()) {
      for (std::size_t k = 1; k < fields.size(); ++k)
        is_number_.push_back(!fields[k].ends_with('s'));
    } else if (is_number_.empty()) {
      refuse_table("is no twiss table, and MAD-X's own language is not read");
    } else {
      take_row(fields, lines.where());
    }
  }
  if (rows.empty()) refuse_table("has no rows");
  if (rows[0].name.ends_with("$start") && !rows.back().name.ends_with("$end") &&
      at(rows.back(), "s") < (1 - 1e-6) * header("length").value_or(0))
    refuse_table("ends before its lattice does");
  particle = facts.reference();
}

void TwissTable::take_row(const std::vector<std::string_view>& fields, const std::string& where) {
  const auto is_cut = [&] {
    return std::find(is_number_.begin() + std::ssize(fields), is_number_.end(), true) !=
           is_number_.end();
  };
  if (fields.size() > is_number_.size() || is_cut())
    refuse("{}: the row has {} fields under {} names; copy or write the table again", where,
           fields.size(), is_number_.size());
  if (std::ssize(rows) == most_elements)
    refuse("{}: the limit is {} elements; give one period of the lattice", where, most_elements);
  const auto text = [&](const char* column) {
    return has(column) && columns_.at(column) < std::ssize(fields)
               ? lower_case(std::string(fields[columns_.at(column)]))
               : "";
  };
  Row& row = rows.emplace_back(Row{text("name"), text("keyword"), text("apertype")});
  for (int k = 0; k < std::ssize(fields); ++k) {
    if (!is_number_[k] || fields[k] == "0") continue;
    const auto number = parse_number(fields[k]);
    if (!number)
      refuse("{}: \"{}\" is not a number; copy or write the table again", where,
             fields[k].substr(0, 40));
    if (*number != 0) row.numbers.emplace_back(k, *number);
  }
}

double TwissTable::at(const Row& row, const std::string& column) const {
  const auto place = columns_.find(column);
  if (place == columns_.end()) return 0;
  const auto found = std::ranges::find(row.numbers, place->second, &std::pair<int, double>::first);
  if (found == row.numbers.end()) return 0;
  if (!std::isfinite(found->second))
    refuse_table(fmt::format("has no finite {} for {}", column, row.name));
  return found->second;
}

std::optional<double> TwissTable::header(const std::string& name) const {
  const auto found = header_.find(name);
  return found == header_.end() ? std::nullopt : std::optional(found->second);
}

void TwissTable::refuse_table(const std::string& fault) const {
  refuse(
      "{} {}; after \"use\", let MAD-X write the whole table with: select, flag=twiss, clear; "
      "twiss, "
      "file=\"lattice.tfs\";",
      file, fault);
}

}  // namespace strobeam::lattice
