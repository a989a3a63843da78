// The square in which a grid holds the beam, and in which snapshots are drawn.
#pragma once

#include "base/warning.hpp"
#include "case/settings.hpp"
#include "models/planar/beam/whole_beam.hpp"

namespace strobeam {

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
