#include "particles/table_columns.hpp"

#include <algorithm>
#include <map>

#include "base/fail.hpp"
#include "case/text.hpp"
#include "case/typography.hpp"
#include "particles/table_text.hpp"

namespace strobeam {
namespace {

using Role = TableColumn::Role;
using UnitSizes = std::map<std::string, double>;

const UnitSizes& length_units() {
  static const UnitSizes all{{"m", 1}, {"cm", 1e-2}, {"mm", 1e-3}, {"um", 1e-6}, {"nm", 1e-9}};
  return all;
}
const UnitSizes& slope_units() {
  static const UnitSizes all{{"rad", 1}, {"1", 1}, {"mrad", 1e-3}, {"urad", 1e-6}};
  return all;
}
const UnitSizes& momentum_units() {
  static const UnitSizes all{{"ev/c", 1}, {"kev/c", 1e3}, {"mev/c", 1e6}, {"gev/c", 1e9}};
  return all;
}

/// The momentum over mc.
bool is_beta_gamma(const std::string& unit) {
  return std::ranges::count(std::array{"βγ", "γβ", "betagamma", "beta*gamma", "beta_gamma",
                                       "gammabeta", "bg", "gb", "mc", "m0c", "m_ec", "mec"},
                            unit) > 0;
}

bool is_unit(const std::string& word) {
  return is_beta_gamma(word) || length_units().contains(word) || slope_units().contains(word) ||
         momentum_units().contains(word);
}

Role role_of(const std::string& name) {
  const std::array<std::pair<Role, const char*>, 11> names{{
      {Role::x, " x "},
      {Role::px, " px p_x x' xp x_p xprime x_prime dx/dz dx/ds gbx bgx "},
      {Role::y, " y "},
      {Role::py, " py p_y y' yp y_p yprime y_prime dy/dz dy/ds gby bgy "},
      {Role::weight, " weight weights weighting w macrosize charge q "},
      {Role::alive, " status state alive particlestatus "},
      {Role::lost, " lost loss "},
      {Role::turn, " turn at_turn "},
      {Role::station, " s "},
      {Role::momentum_error, " delta dp/p dp pz pt de dw e w_kin ekin energy "},
      {Role::place, " z zeta t dt time phase "},
  }};
  const auto* found = std::ranges::find_if(names, [&](const auto& entry) {
    return std::string_view(entry.second).find(" " + name + " ") != std::string_view::npos;
  });
  return name.empty() || found == names.end() ? Role::other : found->first;
}

std::string simplified(std::string_view field) {
  std::string text = lower_case(with_straight_quotes(with_plain_signs(std::string(field))));
  for (const auto& [from, to] : {std::pair{"µ", "u"},
                                 {"μ", "u"},
                                 {"′", "'"},
                                 {"´", "'"},
                                 {"(", "["},
                                 {")", ""},
                                 {"]", ""},
                                 {" in ", "["}})
    replace_all(text, from, to);
  return trimmed(text);
}

TableColumn column_of(std::string_view field) {
  const std::string text = simplified(field);
  std::size_t cut = text.find('[');
  for (std::size_t at = 0; cut == std::string::npos && at < text.size(); ++at) {
    if (std::string_view("_/ ,").find(text[at]) != std::string_view::npos &&
        is_unit(trimmed(text.substr(at + 1))))
      cut = at;
  }
  TableColumn column{trimmed(text.substr(0, cut)),
                     cut == std::string::npos ? "" : trimmed(text.substr(cut + 1))};
  column.role = role_of(column.name);
  if (column.unit.empty() && column.role <= Role::py && is_beta_gamma(column.name.substr(0, 2)))
    column.unit = "βγ";
  // W in MeV is the kinetic energy, as linac codes write it.
  if (column.name == "w" && column.unit.ends_with("ev")) column.role = Role::momentum_error;
  return column;
}

double scale_of(const TableColumn& column, const TableHints& hints, const std::string& where) {
  const bool is_position = column.role == Role::x || column.role == Role::y;
  const char* key = is_position ? "beam.position_unit" : "beam.slope_unit";
  const std::string& hint = is_position ? hints.position_unit : hints.slope_unit;
  const UnitSizes& units = is_position ? length_units() : slope_units();
  const std::string unit = column.unit.empty() ? hint : column.unit;
  if (!hints.needs_units && (unit.empty() || unit == "1")) return 1;
  if (unit.empty())
    refuse("{}: the column {} has no unit; set {}, or write it in the header, as in \"x [mm]\"",
           where, column.name, key);
  if (!hint.empty() && (!units.contains(unit) || units.at(unit) != units.at(hint)))
    refuse(
        "{}: the column {} is in {}, but {} says {}; remove the setting, or give the header in "
        "beam.columns",
        where, column.name, unit, key, hint);
  if (units.contains(unit)) return units.at(unit);
  if (is_position || !(momentum_units().contains(unit) || is_beta_gamma(unit)))
    refuse(
        "{}: the column {} has the unknown unit \"{}\"; give the header in beam.columns, with m, "
        "cm, mm or um, and rad, mrad, urad, eV/c or βγ",
        where, column.name, unit);
  if (!hints.reference.is_known())
    refuse(
        "{}: the column {} is a momentum, so its slope needs beam.species and beam.kinetic_energy; "
        "give them",
        where, column.name);
  if (is_beta_gamma(unit)) return 1 / hints.reference.beta_gamma();
  return momentum_units().at(unit) / hints.reference.momentum();
}

}  // namespace

std::vector<TableColumn> columns_in(const std::string& header, char separator) {
  std::vector<std::string_view> fields;
  split_fields(
      std::string_view(header).substr(std::min(header.find_first_not_of("#%*!"), header.size())),
      separator, fields);
  std::vector<TableColumn> columns;
  for (const std::string_view field : fields) {
    const TableColumn column = column_of(field);
    const bool is_only_a_unit = separator == ' ' && column.name.empty() && !columns.empty();
    if (is_only_a_unit) {
      columns.back() = column_of(columns.back().name + "[" + column.unit);
    } else {
      columns.push_back(column);
    }
  }
  return columns;
}

bool has_every_coordinate(const std::vector<TableColumn>& columns) {
  return std::ranges::all_of(std::array{Role::x, Role::px, Role::y, Role::py}, [&](Role role) {
    return std::ranges::count(columns, role, &TableColumn::role) > 0;
  });
}

void refuse_optics(const std::vector<TableColumn>& columns, const std::string& where) {
  for (const char* name : {"betx", "bety", "alfx", "mux", "beta11", "keyword"}) {
    if (std::ranges::count(columns, name, &TableColumn::name) == 0) continue;
    refuse(
        "{}: the column {} shows a twiss table, which holds one orbit and no beam; give a table "
        "from tracking, or set beam.beta, beam.alpha and beam.emittance",
        where, name);
  }
}

bool take_units(const std::string& line, char separator, std::vector<TableColumn>& columns) {
  std::vector<std::string_view> fields;
  split_fields(std::string_view(line).substr(std::min(line.find_first_not_of("#%"), line.size())),
               separator, fields);
  std::vector<std::string> units;
  for (const std::string_view field : fields)
    replace_all(units.emplace_back(simplified(field)), "[", "");
  const auto is_length = [](const std::string& unit) { return length_units().contains(unit); };
  if (units.size() > columns.size() || std::ranges::count_if(units, is_length) < 2) return false;
  for (std::size_t k = 0; k < units.size(); ++k) {
    if (columns[k].unit.empty()) columns[k] = column_of(columns[k].name + "[" + units[k]);
  }
  return true;
}

void settle_units(std::vector<TableColumn>& columns, const TableHints& hints,
                  const std::string& where) {
  for (TableColumn& column : columns) {
    if (column.role < Role::momentum_error &&
        std::ranges::count(columns, column.role, &TableColumn::role) > 1)
      refuse(
          "{}: another column means the same as {}; name the columns in beam.columns, with - for "
          "one to leave out",
          where, column.name);
    if (column.role <= Role::py) column.scale = scale_of(column, hints, where);
    if (column.role != Role::place) continue;
    const std::string unit = !column.unit.empty() ? column.unit
                             : hints.needs_units  ? hints.position_unit
                                                  : "m";
    column.scale = length_units().contains(unit) ? length_units().at(unit) : 0;
  }
}

}  // namespace strobeam
