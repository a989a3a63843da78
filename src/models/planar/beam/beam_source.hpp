#pragma once

#include "case/settings.hpp"
#include "models/planar/grid/problem.hpp"
#include "core/warning.hpp"

namespace strobeam {

Beam beam_formula(const Settings& settings);

/// Gives the problem the case's beam, and says how a file was understood.
void load_beam(const Settings& settings, Problem& problem, Remarks& remarks);

}  // namespace strobeam
