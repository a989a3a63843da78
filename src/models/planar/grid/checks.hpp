// Whether the box holds the first beam, and the grid resolves it.
#pragma once

#include <optional>

#include "base/warning.hpp"
#include "case/settings.hpp"
#include "models/planar/grid/plan.hpp"
#include "models/planar/grid/problem.hpp"
#include "models/planar/grid/scheme.hpp"

namespace strobeam {

/// For every scheme on the grid. Refuses a beam that cannot be run.
void check_beam_in_box(const Settings& settings, const Problem& problem, Remarks& remarks);
/// For a scheme that holds the beam on its grid.
void check_beam_on_grid(const Settings& settings, const Problem& problem, Remarks& remarks);
/// For a scheme that takes moments on the whole plane.
void check_whole_beam(const Problem& problem, Remarks& remarks);

// How well planes in tau can hold a tension.

/// About the accuracy that the fourth-order schemes have with a smooth tension.
inline constexpr double noticeable_jump_error = 1e-5;

/// An estimate of the relative error in f from the harmonics that `n_tau` planes leave out.
double error_of_jumps(const Problem& problem, Index n_tau);

/// The first doubling of `least` whose error is not noticeable, or else `most`.
Index planes_for_jumps(const Problem& problem, Index least, Index most);

/// An aliased tension looks like a smooth one, so the solution's own spectrum cannot show it.
void check_tension_on_planes(const Problem& problem, Remarks& remarks);

// The checks that hold for every scheme. Those of its own resolution are the scheme's.

Moments mean_over_tau(const PlaneMoments& planes);

/// An error if the solution is not finite, or if its L2 norm, which the true flow keeps, has grown.
std::optional<Error> blow_up(const GridPlan& plan, const Moments& mean, double initial_square,
                             double time);

std::optional<Warning> step_warning(const GridPlan& plan, double unit_step);

/// `time.steps` counts the steps to `time.end`, so extending a run lengthens them.
std::optional<Warning> longer_step_warning(const GridPlan& plan, double earlier_step);

}  // namespace strobeam
