// The mesh follows the beam: at each kick it lies along the cross section's principal axes, and its
// cells are a fixed share of the rms sizes.
#pragma once

#include "markers/cloud.hpp"
#include "optics/envelope.hpp"

namespace strobeam::markers {

inline constexpr Index most_cells = 1024;

struct Mesh {
  Eigen::Matrix2d to_cells;  ///< s = to_cells (x, y), about the centroid.
  double cell;               ///< The root of a cell's area.
  int aspect;
  double focus_squared;

  /// `share` is the cell over the rms size.
  Mesh(const Ellipse& beam, double share);

  /// For a beam of this charge.
  [[nodiscard]] PlacedKick place(const Kick& kick, double charge) const;
};

/// The nodes each way that reach so many rms sizes from the centre, and transform quickly.
Index cells_to_reach(double reach, double share);

}  // namespace strobeam::markers
