#pragma once

#include "accuracy/allowance.hpp"
#include "model/solver.hpp"
#include "models/planar/flow/engine.hpp"

namespace strobeam::flow {

/// The measure of a run's cost, for a marker and kick.
inline constexpr double core_seconds_of_a_kick = 0.75e-9;

/// A few kicks of a square of markers. It refers to the engine.
Allowance::Trial speed_trial(const SolverContext& context, bool single);

}  // namespace strobeam::flow
