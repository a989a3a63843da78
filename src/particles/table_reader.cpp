#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "case/text.hpp"
#include "core/fail.hpp"
#include "particles/table.hpp"
#include "particles/table_text.hpp"

namespace strobeam {
namespace {

class TableReader {
 public:
  TableReader(const std::filesystem::path& path, TableHints hints)
      : lines_(path), hints_(std::move(hints)) {
    particles_.format = "a table";
  }

  Particles read() && {
    if (!read_to_first_row())
      refuse("{}: there is no row of particles; give a table with columns x, px, y and py",
             lines_.where());
    settle_columns();
    do {
      if (lines_.line().starts_with("#segment")) start_again();
      if (split_row()) take_row();
    } while (lines_.next());
    set_momentum_spread();
    return std::move(particles_);
  }

 private:
  using Role = TableColumn::Role;

  /// False for a comment, or a line without values.
  bool split_row() {
    const std::string& line = lines_.line();
    const std::size_t first = line.find_first_not_of(" \t");
    if (first == std::string::npos || line[first] == '%') return false;
    split_fields(line, separator_, fields_);
    if (line[first] != '#') return !fields_.empty();
    // A spreadsheet's #N/A or #DIV/0! starts a row, and not a comment.
    const bool is_error =
        fields_[0].size() > 1 &&
        (std::isupper(static_cast<unsigned char>(fields_[0][1])) != 0 || fields_[0][1] == '#');
    return is_error && fields_.size() >= 4 && parse_number(fields_[1]) && parse_number(fields_[2]);
  }

  /// Passes over titles, and takes in any header and facts about the beam.
  bool read_to_first_row() {
    constexpr int most_lines = 10'000;
    for (int count = 0; count < most_lines && lines_.next(); ++count) {
      const std::string& line = lines_.line();
      if (line.starts_with('@') || line.starts_with('%')) take_fact(line);
      if (auto named = columns_in(line, separator_of(line)); has_every_coordinate(named)) {
        columns_ = std::move(named);
        separator_ = separator_of(line);
        if (line.starts_with('*')) particles_.format = "MAD-X TFS";
        continue;
      }
      if (!columns_.empty() && take_units(line, separator_, columns_)) continue;
      // The rows may be separated otherwise than a header in a comment is.
      for (const char separator : {separator_, separator_of(line), ' '}) {
        const char before = std::exchange(separator_, separator);
        const auto is_number = [](std::string_view field) {
          return parse_number(field).has_value();
        };
        if (!line.starts_with('@') && split_row() && std::ranges::count_if(fields_, is_number) >= 4)
          return true;
        separator_ = before;
      }
      const bool is_remark = line.find_first_of("@$") == 0 || !split_row();
      if (!columns_.empty() && !is_remark && line.find_first_of("0123456789") != std::string::npos)
        refuse_row("it has fewer than four numbers");
    }
    return false;
  }

  void take_fact(const std::string& line) {
    split_fields(line, ' ', fields_);
    if (fields_.size() < 3) return;
    const std::string name =
        lower_case(std::string(fields_[fields_[1] == "BUNCH_ATTRIBUTE_DOUBLE" ? 2 : 1]));
    if (line[0] == '%' &&
        (fields_[1].starts_with("BUNCH_") || fields_[1].starts_with("SYNC_PART") ||
         fields_[1].starts_with("PARTICLE_ATTR")))
      particles_.format = "PyORBIT";
    if (name == "particle_attributes_controllers_names")
      attributes_.assign(fields_.begin() + 2, fields_.end());
    if (name == "particle") species_ = species_named(std::string(fields_.back()));
    // PyORBIT may put the names of the values after them.
    const auto number = std::find_if(fields_.rbegin(), fields_.rend(),
                                     [](auto field) { return parse_number(field).has_value(); });
    if (number != fields_.rend()) facts_[name] = parse_number(*number).value_or(0);
  }

  void settle_reference() {
    constexpr double giga = 1e9;
    Particle& reference = particles_.reference;
    reference = {species_ ? species_->mass : giga * facts_["mass"],
                 species_ ? species_->charge : facts_["charge"]};
    reference.set_momentum(giga * std::max(facts_["pc"], facts_["sync_part_momentum"]));
    if (reference.kinetic_energy == 0 && reference.mass > 0)
      reference.kinetic_energy = std::max(0.0, giga * facts_["energy"] - reference.mass);
    if (!hints_.reference.is_known()) hints_.reference = reference;
  }

  void settle_columns() {
    settle_reference();
    if (particles_.format == "PyORBIT") {
      columns_ = columns_in("x[m] px[rad] y[m] py[rad] z de[gev]", ' ');
      if (std::ranges::count(attributes_, "macrosize") > 0 && attributes_[0] != "macrosize" &&
          hints_.columns.empty())
        refuse("{}: the column of macrosize is not known; name the columns in beam.columns",
               lines_.where());
      if (!attributes_.empty() && attributes_[0] == "macrosize")
        columns_.push_back({"macrosize", "", Role::weight});
      columns_.resize(std::max(columns_.size(), fields_.size()));
    }
    for (TableColumn& column : columns_) {
      if (particles_.format == "MAD-X TFS" && column.role <= Role::py)
        column.unit = column.role == Role::x || column.role == Role::y ? "m" : "rad";
    }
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
    for (const TableColumn& column : columns_) {
      if (column.role >= Role::momentum_error && !column.name.empty())
        particles_.dropped.push_back(column.name);
    }
    spreads_.resize(columns_.size());
    width_ = fields_.size();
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

  void start_again() {
    particles_.points.clear();
    particles_.weights.clear();
    particles_.lost = 0;
    std::ranges::fill(spreads_, RunningSpread{});
  }

  double value_in(std::size_t column) {
    const std::string_view field = fields_[column];
    const auto value = parse_number(field);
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
    return *value * columns_[column].scale;
  }

  void take_row() {
    if (fields_.size() != width_)
      refuse_row(fmt::format("it has {} fields, and the first row {}", fields_.size(), width_));
    // A file without a last line end is whole, unless its last number is oddly short.
    constexpr Index enough_to_judge = 20;
    if (lines_.is_unfinished() && particles_.size() >= enough_to_judge &&
        fields_.back().size() + 2 < shortest_last_field_)
      refuse_row("its last number is cut");
    shortest_last_field_ = std::min(shortest_last_field_, fields_.back().size());

    std::array<double, static_cast<int>(Role::momentum_error)> values{0, 0, 0, 0, 1, 1, 0, turn_};
    const auto value = [&](Role role) { return values.at(static_cast<int>(role)); };
    for (std::size_t k = 0; k < width_; ++k) {
      if (columns_[k].role < Role::momentum_error)
        values.at(static_cast<int>(columns_[k].role)) = value_in(k);
    }
    if (value(Role::turn) < turn_) return;
    if (value(Role::turn) > turn_) start_again();
    turn_ = value(Role::turn);
    if (value(Role::alive) != 1 || value(Role::lost) != 0) {
      ++particles_.lost;
      return;
    }
    if (particles_.size() == most_particles)
      refuse("{}: the limit is {} particles; give a sample of them", lines_.where(),
             most_particles);
    if (!std::isfinite(values[0] + values[1] + values[2] + values[3] + values[4]))
      refuse_row("a value is not finite");
    particles_.add({values[0], values[1], values[2], values[3]}, value(Role::weight));
    for (std::size_t k = 0; k < width_; ++k) {
      if (columns_[k].role == Role::momentum_error)
        spreads_[k].add(parse_number(fields_[k]).value_or(0), value(Role::weight));
    }
  }

  /// Where a column's unit is unknown, any spread in it counts as one that may matter.
  void set_momentum_spread() {
    const std::map<std::string, double> energies{
        {"ev", 1}, {"kev", 1e3}, {"mev", 1e6}, {"gev", 1e9}};
    const Particle& reference = hints_.reference;
    const double beta = reference.is_known() ? reference.beta() : 1;
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      const auto& [name, unit, role, scale] = columns_[k];
      const double rms = spreads_[k].rms();
      if (rms == 0) continue;
      double spread = INFINITY;
      if (name == "delta" || name == "dp/p" || name == "pt")
        spread = rms * (unit == "%" ? 1e-2 : 1) / (name == "pt" ? beta : 1);
      if (energies.contains(unit) && reference.is_known())
        spread = rms * energies.at(unit) / (beta * reference.momentum());
      if (name == "pz" && spreads_[k].mean > 10 * rms) spread = rms / spreads_[k].mean;
      particles_.momentum_spread = std::max(particles_.momentum_spread, spread);
    }
  }

  TextLines lines_;
  TableHints hints_;
  Particles particles_;
  std::map<std::string, double> facts_;
  std::optional<Species> species_;
  std::vector<std::string> attributes_;  ///< Of PyORBIT, whose columns follow the coordinates.
  std::vector<TableColumn> columns_;
  std::vector<RunningSpread> spreads_;
  std::vector<std::string_view> fields_;
  std::size_t width_ = 0;
  std::size_t shortest_last_field_ = std::string::npos;
  char separator_ = ' ';
  char decimal_mark_ = 0;
  double turn_ = 0;
};

}  // namespace

Particles read_particle_table(const std::filesystem::path& path, TableHints hints) {
  return TableReader(path, std::move(hints)).read();
}

}  // namespace strobeam
