// The first beam on the whole plane, whatever part of it a grid sees.
#pragma once

#include <utility>
#include <vector>

#include "base/warning.hpp"
#include "case/settings.hpp"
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

// The square in which a grid holds the beam, and in which snapshots are drawn.

/// The share of the beam's second moments beyond the box, if that is worth a word, or else zero.
double share_cut_off(const WholeBeam& beam);

/// Leaves room for the beam to breathe, and has two digits.
double fitting_half_width(const WholeBeam& beam);

/// Wider than `grid`, with cells as small as they are, or as small as the beam needs.
Grid grid_that_holds(const WholeBeam& beam, const Grid& grid);

/// Unless the case gives the box, widens `grid` and its settings to hold the beam. Returns whether
/// it did.
bool widen_box(const Beam& f0, Grid& grid, Settings& settings, Remarks& remarks);

}  // namespace strobeam
