#include "analysis/scan.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <variant>

#include "case/case_reader.hpp"
#include "case/case_writer.hpp"
#include "case/constants.hpp"
#include "case/text.hpp"
#include "io/files.hpp"
#include "io/run_folder.hpp"
#include "io/table_file.hpp"

namespace strobeam {
namespace {

constexpr const char* csv_name = "scan.csv";

/// Text, or a number that a failed case may lack.
using Cell = std::variant<std::string, std::optional<double>>;

struct Column {
  std::string name;
  std::string meaning;
  std::vector<Cell> cells;
  std::string units = "1";

  [[nodiscard]] bool is_text() const { return cells[0].index() == 0; }
};

std::vector<Variable> single_numbers(const Schema& model) {
  std::vector<Variable> numbers = model.columns;
  std::erase_if(numbers, [](const Variable& column) { return !column.shape.empty(); });
  return numbers;
}

std::vector<Column> columns_of(const std::vector<ScanRow>& rows) {
  const Settings& settings = rows[0].variant.settings;
  std::vector<Column> columns;
  const auto add = [&](const std::string& name, std::string_view meaning, const auto& cell_of) {
    Column& column = columns.emplace_back(Column{name, std::string(meaning), {}});
    for (const ScanRow& row : rows) column.cells.emplace_back(cell_of(row));
  };
  for (std::size_t k = 0; k < rows[0].variant.values.size(); ++k) {
    const std::string& key = rows[0].variant.values[k].key;
    add(key, constant_name(key) ? "a constant of the case" : settings.declaration(key).help,
        [k](const ScanRow& row) {
          const VariedValue& value = row.variant.values[k];
          return value.number ? Cell(value.number) : Cell(value.text);
        });
  }
  add("status", "how the case ended", [](const ScanRow& row) { return row.status; });
  add("exit_code", "exit code of the case",
      [](const ScanRow& row) { return std::optional<double>(static_cast<int>(row.code)); });
  const std::vector<Variable> finals = single_numbers(*settings.model);
  const auto add_finals = [&](std::size_t from, std::size_t to) {
    for (std::size_t k = from; k < to; ++k) {
      if (finals[k].name == "error_estimate") continue;  // Every model's comes last.
      const auto lacks_it = [&](const ScanRow& row) {
        return row.final.empty() || std::isnan(row.final.at(k));
      };
      if (finals[k].is_rare && std::ranges::all_of(rows, lacks_it)) continue;
      add(finals[k].name, "final " + finals[k].meaning, [&](const ScanRow& row) {
        return row.final.empty() ? std::nullopt : std::optional(row.final.at(k));
      });
      columns.back().units = finals[k].units;
    }
  };
  const std::size_t early = std::min<std::size_t>(7, finals.size());
  add_finals(0, early);
  add("folder", "folder of the case", [](const ScanRow& row) { return row.variant.name; });
  add("error", "why the case failed", [](const ScanRow& row) { return row.error; });
  // Scripts may count columns, so later ones go at the end.
  add_finals(early, finals.size());
  add("error_estimate", "estimate of the error, from a run with a tolerance",
      [](const ScanRow& row) { return row.error_estimate; });
  add("warnings", "what the case warned of", [](const ScanRow& row) { return row.warnings; });
  return columns;
}

std::string csv_field(const Cell& cell) {
  if (const auto* number = std::get_if<1>(&cell)) return *number ? fmt::format("{}", **number) : "";
  std::string text = std::get<0>(cell);
  // A spreadsheet would run text that starts like a formula.
  if (text.find_first_of("=+-@\t\r") == 0) text.insert(0, "'");
  if (text.find_first_of(",\"\r\n") == std::string::npos) return text;
  replace_all(text, "\"", "\"\"");
  return '"' + text + '"';
}

void write_netcdf(const std::filesystem::path& path, const Settings& base,
                  const std::vector<ScanRow>& rows) {
  const auto columns = columns_of(rows);
  PendingFile pending(path);
  NetcdfFile file(pending.aside(), NetcdfFile::Mode::create);
  file.describe("Strobeam scan", case_text(base));
  describe_model(file, *base.model);
  file.add_dimension("run", std::ssize(rows));
  for (const Column& column : columns) {
    if (!column.is_text()) {
      file.add_variable(column.name, {"run"}, column.meaning, NC_DOUBLE, column.units);
      file.allow_gaps(column.name);
      continue;
    }
    Index longest = 1;
    for (const Cell& cell : column.cells)
      longest = std::max(longest, std::ssize(std::get<0>(cell)));
    file.add_dimension(column.name + "_length", longest);
    file.add_variable(column.name, {"run", column.name + "_length"}, column.meaning, NC_CHAR);
    file.set_attribute(column.name, "_Encoding", "utf-8");
  }
  file.end_definitions();
  for (const Column& column : columns) {
    for (Index k = 0; k < std::ssize(rows); ++k) {
      if (column.is_text()) {
        file.write_text(column.name, k, std::get<0>(column.cells[k]));
      } else {
        const double value = std::get<1>(column.cells[k]).value_or(NetcdfFile::gap);
        file.write(column.name, k, {&value, 1});
      }
    }
  }
  file.sync();
  pending.commit();
}

bool takes_zero(const Settings& settings, const std::string& key) {
  const auto* kind = std::get_if<Setting::Number>(&settings.declaration(key).kind);
  return kind != nullptr && kind->least <= 0 && settings.has(key);
}

}  // namespace

std::vector<std::string> scan_table_names() {
  return {csv_name, scan_netcdf_name};
}

std::string scan_csv(const std::vector<ScanRow>& rows) {
  std::vector<std::vector<std::string>> lines(rows.size() + 1);
  for (const Column& column : columns_of(rows)) {
    lines[0].push_back(column.name);
    for (std::size_t k = 0; k < rows.size(); ++k)
      lines[k + 1].push_back(csv_field(column.cells[k]));
  }
  std::string text;
  for (const auto& line : lines) text += fmt::format("{}\n", fmt::join(line, ","));
  return text;
}

void write_scan_table(const std::filesystem::path& folder, const Settings& base,
                      const std::vector<ScanRow>& rows) {
  write_netcdf(folder / scan_netcdf_name, base, rows);
  write_text_file(folder / csv_name, scan_csv(rows));
}

std::vector<ScanRow> read_scan_table(const std::filesystem::path& folder) {
  if (!std::filesystem::exists(folder / scan_netcdf_name)) return {};
  const NetcdfFile file(folder / scan_netcdf_name, NetcdfFile::Mode::read);
  const Settings base = parse_case(file.text_attribute("case").value_or(""), file.path().string());
  std::vector<std::string> keys = file.variables();
  std::erase_if(keys, [](const std::string& name) { return name.find('.') == std::string::npos; });
  std::vector<ScanRow> rows;
  for (Index k = 0; k < file.dimensions("exit_code").at(0).length; ++k) {
    const auto number = [&](const std::string& name) { return file.read(name, k, 1).at(0); };
    ScanRow& row = rows.emplace_back(ScanRow{{base, {}, file.read_text("folder", k)},
                                             file.read_text("status", k),
                                             static_cast<ExitCode>(number("exit_code")),
                                             file.read_text("error", k)});
    for (const std::string& key : keys) {
      const bool is_text = file.type(key) == NC_CHAR;
      const std::string text = is_text ? file.read_text(key, k) : fmt::format("{}", number(key));
      row.variant.values.push_back(
          {key, text, is_text ? std::nullopt : std::optional(number(key))});
      // An empty text means that it was not set, and so does a zero that cannot be its value.
      const bool may_be_zero = constant_name(key) || takes_zero(row.variant.settings, key);
      if (is_text ? !text.empty() : std::isfinite(number(key)) && (number(key) != 0 || may_be_zero))
        override_setting(row.variant.settings, key, text, file.path().string());
    }
    if (file.has_variable("warnings")) row.warnings = file.read_text("warnings", k);
    if (file.has_variable("error_estimate") && number("error_estimate") != NetcdfFile::gap)
      row.error_estimate = number("error_estimate");
    if (row.status != "complete") continue;
    for (const Variable& column : single_numbers(*base.model))
      row.final.push_back(file.has_variable(column.name) ? number(column.name) : NAN);
  }
  return rows;
}

}  // namespace strobeam
