// How well planes in tau can hold a tension.
#pragma once

#include "base/warning.hpp"
#include "case/settings.hpp"
#include "models/planar/grid/problem.hpp"

namespace strobeam {

/// About the accuracy that the fourth-order schemes have with a smooth tension.
inline constexpr double noticeable_jump_error = 1e-5;

/// An estimate of the relative error in f from the harmonics that `n_tau` planes leave out.
double error_of_jumps(const Problem& problem, Index n_tau);

/// The first doubling of `least` whose error is not noticeable, or else `most`.
Index planes_for_jumps(const Problem& problem, Index least, Index most);

/// An aliased tension looks like a smooth one, so the solution's own spectrum cannot show it.
void check_tension_on_planes(const Problem& problem, Remarks& remarks);

}  // namespace strobeam
