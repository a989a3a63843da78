// The snapshots in `fields.nc`: projections of the markers on a fixed grid in the laboratory.
#pragma once

#include "core/output.hpp"
#include "core/warning.hpp"
#include "four_d/track.hpp"

namespace strobeam::four_d {

inline constexpr std::array box_keys{"grid.x_max", "grid.px_max", "grid.y_max", "grid.py_max"};

/// Along each coordinate, point i lies at (2 i / n - 1) half_width.
struct PictureBox {
  Index n;
  std::array<double, 4> half_widths;

  /// Where the case gives no width, the envelope equation finds one that holds the whole run.
  static PictureBox of(const Problem& problem, const Settings& settings);

  [[nodiscard]] double spacing(Index coordinate) const;
  [[nodiscard]] std::vector<double> axis(Index coordinate) const;
};

std::vector<std::string> picture_names();
Variable coordinate_variable(const Units& units, Index coordinate);
Table pictures_table(const Problem& problem, const Settings& settings, const PictureBox& box);

struct Pictures {
  NamedArrays arrays;
  std::vector<Warning> warnings;  ///< Of charge beyond the box.
};

Pictures draw_pictures(const Problem& problem, const PictureBox& box, const Track& track,
                       const Track::Visit& visit, const Ranks& ranks);

/// A snapshot also says at what resolution it was taken, so that `sample` can repeat the run.
NamedArrays resolution_record(const Resolution& resolution);

}  // namespace strobeam::four_d
