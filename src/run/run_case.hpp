#pragma once

#include <string>

#include "case/settings.hpp"
#include "parallel/ranks.hpp"
#include "strobeam/run.hpp"

namespace strobeam {

/// Runs a case into its folder. Returns when it is complete or stopped, and throws if it fails.
Summary run_case(const Settings& settings, const RunOptions& options, const Ranks& ranks);

/// Checks a case as a run would, and describes what the run needs. Writes nothing.
std::string dry_run(const Settings& settings, const RunOptions& options, const Ranks& ranks);

}  // namespace strobeam
