#pragma once

#include <vector>

#include "models/planar/beam/beam.hpp"

namespace strobeam {

/// A beam given by its values on a rectangular mesh, with both axes ascending.
struct SampledBeam {
  std::vector<double> r;
  std::vector<double> v;
  std::vector<double> f;  ///< [r][v]

  /// Whether the mesh has one sign of r only, as a radius does.
  [[nodiscard]] bool is_half_plane() const;
  /// Whether a half plane starts within about a cell of r = 0.
  [[nodiscard]] bool meets_axis() const;
  /// The largest |f| on the mesh's edge, over the peak. The axis of a half plane is no edge.
  [[nodiscard]] double edge_share() const;
};

/// Interpolates to high order, and is zero beyond the mesh. A half plane is completed by
/// f(-r, -v) = f(r, v).
Beam interpolated(SampledBeam samples);

}  // namespace strobeam
