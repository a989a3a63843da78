// The checks that hold for every scheme. Those of its own resolution are the scheme's.
#pragma once

#include <optional>

#include "models/planar/grid/plan.hpp"
#include "models/planar/grid/scheme.hpp"

namespace strobeam {

Moments mean_over_tau(const PlaneMoments& planes);

/// An error if the solution is not finite, or if its L2 norm, which the true flow keeps, has grown.
std::optional<Error> blow_up(const GridPlan& plan, const Moments& mean, double initial_square,
                             double time);

std::optional<Warning> step_warning(const GridPlan& plan, double unit_step);

/// `time.steps` counts the steps to `time.end`, so extending a run lengthens them.
std::optional<Warning> longer_step_warning(const GridPlan& plan, double earlier_step);

}  // namespace strobeam
