// Whether the box holds the first beam, and the grid resolves it.
#pragma once

#include "models/planar/grid/problem.hpp"

namespace strobeam {

/// For every scheme on the grid. Refuses a beam that cannot be run.
void check_beam_in_box(const Settings& settings, const Problem& problem, Remarks& remarks);
/// For a scheme that holds the beam on its grid.
void check_beam_on_grid(const Settings& settings, const Problem& problem, Remarks& remarks);
/// For a scheme that takes moments on the whole plane.
void check_whole_beam(const Problem& problem, Remarks& remarks);

}  // namespace strobeam
