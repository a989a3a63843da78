// The first beam on the whole plane, whatever part of it a grid sees.
#pragma once

#include "model/beam.hpp"

namespace strobeam {

struct WholeBeam {
  Moments moments;
  Moments in_box;
  bool has_mass = false;            ///< If not, the beam does not fall off, and has no moments.
  bool has_second_moments = false;  ///< If not, its tail is too heavy for them.
  double radius = 0;                ///< Beyond it lies 1e-4 of the second moments, or of the mass.
  bool converged = false;           ///< To rounding, rather than stopped by the limit on work.
};

/// Integrates adaptively with about `most_values` of the beam, seeing at least what `grid` does.
/// Where the beam's formula is not finite, it counts as zero.
WholeBeam integrate_whole_beam(const Beam& beam, const Grid& grid, Index most_values);

}  // namespace strobeam
