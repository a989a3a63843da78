#pragma once

#include <string>
#include <vector>

#include "backends/backend.hpp"
#include "base/warning.hpp"
#include "model/plan.hpp"
#include "parallel/ranks.hpp"
#include "strobeam/run.hpp"

namespace strobeam {

/// The hardware that this rank computes on.
struct Placement : Hardware {
  int sharers = 1;  ///< Ranks that draw on the same memory.
  std::string description;
  std::string why_not_cuda;       ///< Set when `auto` fell back to the CPU.
  std::vector<Warning> warnings;  ///< Of hardware that the run leaves idle.
};

/// Sets the number of threads, and finds the back end and device that the options ask for.
/// Every rank gets the same back end.
Placement place(const RunOptions& options, const Ranks& ranks);

/// The same back end and device, for work that leaves the threads as they are.
Placement place_on(const std::string& backend, std::optional<int> device, const Ranks& ranks = {});

/// Where the work of that plan runs.
Placement placement_for(const Plan& plan, const Placement& asked, const Ranks& ranks);

}  // namespace strobeam
