// What can be seen to be wrong with a beam before it moves.
#pragma once

#include "case/settings.hpp"
#include "models/planar/grid/problem.hpp"
#include "core/warning.hpp"

namespace strobeam {

/// For every scheme. Refuses a beam that cannot be run.
void check_beam(const Settings& settings, const Problem& problem, Remarks& remarks);
/// For a scheme that holds the beam on its grid.
void check_beam_on_grid(const Settings& settings, const Problem& problem, Remarks& remarks);
/// For a scheme that takes moments on the whole plane.
void check_whole_beam(const Problem& problem, Remarks& remarks);

}  // namespace strobeam
