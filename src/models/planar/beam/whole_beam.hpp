// The first beam on the whole plane, whatever part of it a grid sees.
#pragma once

#include <utility>
#include <vector>

#include "models/planar/beam/beam.hpp"

namespace strobeam {

struct WholeBeam {
  Moments moments;
  Moments in_box;
  bool has_mass = false;            ///< If not, the beam does not fall off, and has no moments.
  bool has_second_moments = false;  ///< If not, its tail is too heavy for them.
  bool has_fourth_moments = false;
  /// Radii, falling, each with the share of the second moments (or else of the mass) just within
  /// it.
  std::vector<std::pair<double, double>> shells;
  bool converged = false;  ///< To rounding, rather than stopped by the limit on work.

  /// The radius beyond which lies that share.
  [[nodiscard]] double radius_leaving(double share) const;
  [[nodiscard]] double radius() const { return radius_leaving(1e-4); }
};

inline constexpr Index quick_integral = 50'000;

/// Integrates adaptively with about `most_values` of the beam, seeing at least what `grid` does.
/// Where the beam's formula is not finite, it counts as zero.
WholeBeam integrate_whole_beam(const Beam& beam, const Grid& grid, Index most_values);

}  // namespace strobeam
