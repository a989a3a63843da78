#pragma once

#include "accuracy/allowance.hpp"
#include "model/solver.hpp"

namespace strobeam::markers {

/// A few kicks of a Gaussian beam, on the run's own hardware.
Allowance::Trial speed_trial(const SolverContext& context, bool single);

}  // namespace strobeam::markers
