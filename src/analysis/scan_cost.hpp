#pragma once

#include "analysis/variations.hpp"
#include "strobeam/error.hpp"
#include "strobeam/run.hpp"

namespace strobeam {

/// Plans every case, and prints what each needs and what all do, with `jobs` at a time. It writes
/// nothing, and gives the worst code that a case would end with.
ExitCode print_scan_cost(const Settings& base, const std::vector<std::string>& variations,
                         const RunOptions& options, int jobs);

}  // namespace strobeam
