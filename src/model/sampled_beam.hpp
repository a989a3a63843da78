#pragma once

#include <vector>

#include "model/beam.hpp"

namespace strobeam {

/// A beam given by its values on a rectangular mesh, with both axes ascending.
struct SampledBeam {
  std::vector<double> r;
  std::vector<double> v;
  std::vector<double> f;  ///< [r][v]

  /// The largest |f| on the mesh's edge, over the peak.
  [[nodiscard]] double edge_share() const;
  /// The largest |f| outside the box of that half-width, over the peak.
  [[nodiscard]] double share_outside(double half_width) const;
};

/// Interpolates to high order, and is zero beyond the mesh.
Beam interpolated(SampledBeam samples);

}  // namespace strobeam
