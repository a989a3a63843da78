// What to do about an estimate that is beyond the tolerance.
#pragma once

#include "accuracy/allowance.hpp"
#include "markers/estimate.hpp"
#include "markers/resolution.hpp"
#include "model/solver.hpp"

namespace strobeam::markers {

struct Refinement {
  std::optional<Resolution> next;  ///< Nothing, if no finer run is within reach.
  std::string outlook;  ///< What the tolerance would cost, if that is more than a run may take.
};

/// `fits` says whether a resolution fits in memory.
Refinement refinement(const Problem& problem, const Settings& settings, const Resolution& present,
                      double time, const TrackDistances& distances, Allowance& allowance,
                      const std::function<bool(const Resolution&)>& fits);

/// What would help a run that has missed its tolerance.
std::string cure_for(const Problem& problem, const Settings& settings, const Resolution& present,
                     const TrackDistances& distances, bool can_shorten);

bool can_end_before(const Problem& problem, const Steps& motion, double time);
/// The advice to do so, if it can.
std::string or_shorten(const Problem& problem, const Steps& motion, double time);

/// A few kicks of a Gaussian beam, on the run's own hardware.
Allowance::Trial speed_trial(const SolverContext& context, bool single);

}  // namespace strobeam::markers
