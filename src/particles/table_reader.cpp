#include <algorithm>
#include <utility>

#include "base/fail.hpp"
#include "case/text.hpp"
#include "particles/particle_file.hpp"
#include "particles/particle_rows.hpp"
#include "particles/table_facts.hpp"
#include "particles/table_text.hpp"

namespace strobeam {
namespace {

class TableReader {
 public:
  TableReader(const std::filesystem::path& path, TableHints hints)
      : lines_(path), hints_(std::move(hints)) {}

  Particles read() && {
    if (!read_to_first_row())
      refuse("{}: there is no row of particles; give a table with columns x, px, y and py",
             lines_.where());
    const bool has_header = !columns_.empty();
    settle_columns();
    const std::optional<Living> living = living_rule(has_header);
    ParticleRows rows(columns_, living);
    const bool has_turns = std::ranges::count(columns_, Role::turn, &TableColumn::role) > 0;
    bool is_ended = false;
    double count = 0;
    do {
      const std::string& line = lines_.line();
      if (line.starts_with("#segment") && !has_turns) rows.start_again();
      if (facts_.program == TableFacts::Program::bmad && trimmed(line) == "END_BUNCH") {
        is_ended = !read_to_first_row();
        if (is_ended) break;
        rows.start_again();
      }
      if (!split_row()) continue;
      take_row(rows);
      ++count;
    } while (lines_.next());
    if (count < facts_.count() || (facts_.program == TableFacts::Program::bmad && !is_ended))
      refuse("{}: the file ends before its beam does; copy it again", lines_.where());
    Particles particles{.reference = facts_.reference(), .format = facts_.format()};
    rows.move_to(particles, hints_.reference, facts_.frequency());
    facts_.add_charge(particles);
    // Astra's z and pz count from those of its first row.
    if (living == Living::above_one) particles.places.clear();
    return particles;
  }

 private:
  using Role = TableColumn::Role;

  [[nodiscard]] std::optional<Living> living_rule(bool has_header) const {
    if (facts_.program == TableFacts::Program::bmad) return Living::one;
    // Astra writes no header, and its first row is a probe or a standard particle.
    const bool is_astra = !has_header && width_ == 10 && columns_.back().role == Role::alive &&
                          (fields_.back() == "3" || fields_.back() == "5");
    return is_astra ? std::optional(Living::above_one) : std::nullopt;
  }

  /// False for a comment, or a line without values.
  bool split_row() {
    const std::string& line = lines_.line();
    const std::size_t first = line.find_first_not_of(" \t");
    if (first == std::string::npos || line[first] == '%' || line[first] == '!') return false;
    split_fields(line, separator_, fields_);
    if (line[first] != '#') return !fields_.empty();
    if (fields_.size() < 4 || !parse_number(fields_[1]) || !parse_number(fields_[2])) return false;
    // A spreadsheet's #N/A or #DIV/0! starts a row, and so does MAD-X's name #e for a line's end.
    const std::string_view name = fields_[0].substr(1);
    if (name.empty() || parse_number(name)) return false;
    const bool is_label = fields_.size() == columns_.size() && columns_[0].role >= Role::place;
    return is_label || std::isupper(static_cast<unsigned char>(name[0])) != 0 || name[0] == '#';
  }

  /// Passes over titles, and takes in any header and facts about the beam.
  bool read_to_first_row() {
    constexpr int most_lines = 10'000;
    for (int count = 0; count < most_lines && lines_.next(); ++count) {
      const std::string& line = lines_.line();
      if (facts_.take(line)) continue;
      if (auto named = columns_in(line, separator_of(line)); has_every_coordinate(named)) {
        columns_ = std::move(named);
        separator_ = separator_of(line);
        if (line.starts_with('*')) facts_.program = TableFacts::Program::madx;
        continue;
      }
      if (!columns_.empty() && take_units(line, separator_, columns_)) continue;
      // The rows may be separated otherwise than a header in a comment is.
      for (const char separator : {separator_, separator_of(line), ' '}) {
        const char before = std::exchange(separator_, separator);
        const auto is_number = [](std::string_view field) {
          return parse_number(field).has_value();
        };
        if (split_row() && std::ranges::count_if(fields_, is_number) >= 4) return true;
        separator_ = before;
      }
      const bool is_remark =
          line.starts_with('$') || facts_.program == TableFacts::Program::bmad || !split_row();
      if (!columns_.empty() && !is_remark && line.find_first_of("0123456789") != std::string::npos)
        refuse_row("it has fewer than four numbers");
    }
    return false;
  }

  void name_pyorbit_columns() {
    const std::vector<std::string>& attributes = facts_.attributes;
    columns_ = columns_in("x[m] px[rad] y[m] py[rad] z[m] de[gev]", ' ');
    if (std::ranges::count(attributes, "macrosize") > 0 && attributes[0] != "macrosize" &&
        hints_.columns.empty())
      refuse("{}: the column of macrosize is not known; name the columns in beam.columns",
             lines_.where());
    if (!attributes.empty() && attributes[0] == "macrosize")
      columns_.push_back({"macrosize", "", Role::weight});
    columns_.resize(std::max(columns_.size(), fields_.size()));
  }

  void settle_columns() {
    hints_.reference = hints_.reference.completed_by(facts_.reference());
    if (facts_.program == TableFacts::Program::pyorbit) name_pyorbit_columns();
    for (TableColumn& column : columns_) {
      if (facts_.program == TableFacts::Program::madx && column.role <= Role::py)
        column.unit = column.role == Role::x || column.role == Role::y ? "m" : "rad";
    }
    refuse_optics(columns_, lines_.where());
    if (!hints_.columns.empty())
      columns_ = columns_in(hints_.columns, separator_of(hints_.columns));
    if (!has_every_coordinate(columns_)) {
      refuse(
          "{}: {} x, px, y and py; set beam.columns to a header such as \"x[mm] px[mrad] y[mm] "
          "py[mrad] weight\"",
          lines_.where(),
          hints_.columns.empty() ? "no header above these numbers names"
                                 : "beam.columns does not name all of");
    }
    settle_units(columns_, hints_, lines_.where());
    width_ = fields_.size();
    values_.resize(width_);
    const auto is_used = [](const TableColumn& column) {
      return column.role < Role::momentum_error;
    };
    const auto last_used = std::find_if(columns_.rbegin(), columns_.rend(), is_used);
    if (width_ > columns_.size() || std::ssize(fields_) < columns_.rend() - last_used)
      refuse_row(fmt::format(
          "it has {} fields under {} names; if the header is wrong, give it in beam.columns",
          width_, columns_.size()));
  }

  [[noreturn]] void refuse_row(const std::string& fault) const {
    refuse(
        "{}: this is no whole row of a particle: {}. If the file is cut short or damaged, copy it "
        "again; else remove the line",
        lines_.where(), fault);
  }

  double value_in(std::size_t column) {
    const std::string_view field = fields_[column];
    const auto value = parse_number(field);
    if (columns_[column].role >= Role::station)
      return value.value_or(hints_.wants_places && columns_[column].role > Role::station ? NAN : 0);
    if (!value && columns_[column].role >= Role::alive) {
      const std::string word = lower_case(std::string(field));
      if (word == "true" || word == "false") return word == "true" ? 1 : 0;
    }
    if (!value)
      refuse_row(fmt::format("\"{}\" under {} is not a number", field.substr(0, 40),
                             columns_[column].name));
    for (const char mark : {'.', ','}) {
      if (field.find(mark) == std::string_view::npos) continue;
      if (decimal_mark_ != 0 && decimal_mark_ != mark)
        refuse(
            "{}: the numbers have both points and commas; save them with one decimal mark, and no "
            "separators of thousands",
            lines_.where());
      decimal_mark_ = mark;
    }
    return *value;
  }

  void take_row(ParticleRows& rows) {
    if (fields_.size() != width_)
      refuse_row(fmt::format("it has {} fields, and the first row {}", fields_.size(), width_));
    // A file without a last line end is whole, unless its last number is oddly short.
    constexpr Index enough_to_judge = 20;
    if (lines_.is_unfinished() && rows.size() >= enough_to_judge &&
        fields_.back().size() + 2 < shortest_last_field_)
      refuse_row("its last number is cut");
    shortest_last_field_ = std::min(shortest_last_field_, fields_.back().size());
    for (std::size_t k = 0; k < width_; ++k) {
      if (columns_[k].role != Role::other) values_[k] = value_in(k);
    }
    if (!rows.add(values_)) refuse_row("a value is not finite");
    if (rows.size() > most_particles)
      refuse("{}: the limit is {} particles; give a sample of them", lines_.where(),
             most_particles);
  }

  TextLines lines_;
  TableHints hints_;
  TableFacts facts_;
  std::vector<TableColumn> columns_;
  std::vector<std::string_view> fields_;
  std::vector<double> values_;
  std::size_t width_ = 0;
  std::size_t shortest_last_field_ = std::string::npos;
  char separator_ = ' ';
  char decimal_mark_ = 0;
};

}  // namespace

Particles read_particle_table(const std::filesystem::path& path, TableHints hints) {
  return TableReader(path, std::move(hints)).read();
}

}  // namespace strobeam
