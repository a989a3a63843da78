#pragma once

#include "base/warning.hpp"
#include "case/settings.hpp"
#include "models/planar/grid/problem.hpp"

namespace strobeam {

/// Turns formulas and files into a problem, and checks them. The beam is surveyed on at most
/// `survey_points` a side; the planes in tau are left for the scheme's choice.
Problem set_up_problem(Settings& settings, Index survey_points, Remarks& remarks);

/// Fits a piecewise tension to `n_tau` planes, and estimates the field that they will have.
void give_tension_to_planes(Problem& problem, Index n_tau);

}  // namespace strobeam
