// What the columns of a table of particles mean. No unit is ever guessed.
#pragma once

#include <string>
#include <vector>

#include "particles/species.hpp"

namespace strobeam {

/// What the case says of a table.
struct TableHints {
  std::string columns;  ///< A header, in place of the file's own.
  std::string position_unit;
  std::string slope_unit;
  bool needs_units = true;
  Particle reference;
  bool wants_places = false;
};

struct TableColumn {
  enum class Role {
    x,
    px,
    y,
    py,
    weight,
    alive,
    lost,
    turn,
    station,
    momentum_error,
    place,
    other
  };

  std::string name;
  std::string unit;
  Role role = Role::other;
  /// To metres, or to the reference momentum. A place's is zero unless it is a length.
  double scale = 1;
};

/// From a header such as "x [mm]; x' (mrad)" or "x_mm xp_mrad".
std::vector<TableColumn> columns_in(const std::string& header, char separator);
bool has_every_coordinate(const std::vector<TableColumn>& columns);

/// Refuses the optics along a line, which has the columns of a beam too.
void refuse_optics(const std::vector<TableColumn>& columns, const std::string& where);

/// If the line is a row of units, gives them to the columns.
bool take_units(const std::string& line, char separator, std::vector<TableColumn>& columns);

/// Sets each scale, or refuses with the setting that would settle it.
void settle_units(std::vector<TableColumn>& columns, const TableHints& hints,
                  const std::string& where);

}  // namespace strobeam
