#pragma once

#include "accuracy/allowance.hpp"
#include "models/planar/flow/engine.hpp"

namespace strobeam::flow {

/// The measure of a run's cost, for a marker and kick.
inline constexpr double core_seconds_of_a_kick = 0.75e-9;

/// A few kicks of a square of markers. It refers to the engine.
Allowance::Trial speed_trial(Engine& engine, double free_memory);

}  // namespace strobeam::flow
