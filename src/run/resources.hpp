#pragma once

#include <filesystem>
#include <string>

#include "run/placement.hpp"
#include "models/planar/grid/plan.hpp"

namespace strobeam {

/// What a run needs, in bytes. Doubles, so that no size can overflow.
struct Needs {
  double state = 0;          ///< One stored state, over all ranks.
  double device_memory = 0;  ///< For each rank, in the back end's memory.
  double host_memory = 0;    ///< For snapshots.
  double disk = 0;
};

Needs needs_of(const Plan& plan, int ranks);

/// The steps, memory and disk, as one line.
std::string needs_text(const Plan& plan, const Needs& needs);

struct Shortage {
  const char* what;
  double free;
};

std::optional<Shortage> memory_shortage(const Needs& needs, const Placement& placement);
void check_memory(const Plan& plan, int ranks, const Placement& placement);
/// Counts the files of an earlier run in `folder` as room, since they are reused or replaced.
void check_disk(const Plan& plan, const Needs& needs, const std::filesystem::path& folder);
/// Whether the run fits while those files are still there.
bool fits_beside_earlier_run(const Needs& needs, const std::filesystem::path& folder);

}  // namespace strobeam
