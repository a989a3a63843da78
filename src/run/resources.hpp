#pragma once

#include <filesystem>
#include <string>

#include "model/plan.hpp"
#include "run/placement.hpp"

namespace strobeam {

/// The model's own needs, and those of the program and its files.
Needs needs_of(const Plan& plan, int ranks);

/// The steps, memory and disk, as one line.
std::string needs_text(const Plan& plan, const Needs& needs);

void check_memory(const Plan& plan, int ranks, const Placement& placement);
/// Counts the files of an earlier run in `folder` as room, since they are reused or replaced.
void check_disk(const Plan& plan, const Needs& needs, const std::filesystem::path& folder);
/// Whether the run fits while those files are still there.
bool fits_beside_earlier_run(const Needs& needs, const std::filesystem::path& folder);

}  // namespace strobeam
