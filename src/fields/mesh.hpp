// The mesh follows the beam: at each kick it lies along the cross section's principal axes, and its
// cells are a fixed share of the rms sizes.
#pragma once

#include "fields/field.hpp"
#include "optics/envelope.hpp"

namespace strobeam::markers {

inline constexpr Index most_cells = 1024;

/// The charges of all markers add up to about this, so that sums of whole numbers are exact.
inline constexpr double whole_charge = 0x1p48;

struct PlacedKick {
  MeshKick<double> on_mesh;  ///< The cloud supplies its Green's function, by the next two.
  const Field* field;
  int aspect;
};

/// What was last measured of the markers.
struct Measured {
  PhaseVector mean = PhaseVector::Zero();  ///< Of xi. The mesh is centred on it.
  double total = whole_charge;
};

struct Mesh {
  Eigen::Matrix2d to_cells;  ///< s = to_cells (x, y), about its centre.
  double cell;               ///< The root of a cell's area.
  int aspect;
  double focus_squared;

  /// `share` is the cell over the rms size.
  Mesh(const Ellipse& beam, double share);

  /// For a beam of this charge.
  [[nodiscard]] PlacedKick place(const Kick& kick, double charge, const Measured& markers = {},
                                 const Field& field = open_field()) const;
};

/// The nodes each way that reach so many rms sizes from the centre, and transform quickly.
Index cells_to_reach(double reach, double share);

}  // namespace strobeam::markers
