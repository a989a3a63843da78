// What a run of flow takes, if it need not refine.
#pragma once

#include "accuracy/allowance.hpp"
#include "model/plan.hpp"
#include "model/solver.hpp"
#include "models/planar/flow/resolution.hpp"

namespace strobeam::flow {

Needs needs_of(const Problem& problem, const Resolution& resolution, const Workload& work,
               double snapshots, int ranks);

/// By a fixed formula, whose times were measured on an AMD EPYC with AVX2.
double seconds_of(const Problem& problem, const Resolution& resolution, double snapshots,
                  int cores);

/// The measure of a run's cost, for a marker and kick.
inline constexpr double core_seconds_of_a_kick = 0.75e-9;

/// A few kicks of a square of markers. It refers to the engine.
Allowance::Trial speed_trial(const SolverContext& context, bool single);

}  // namespace strobeam::flow
