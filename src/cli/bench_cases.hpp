#pragma once

#include "cli/commands.hpp"
#include "io/json.hpp"

namespace strobeam::cli {

/// The cases in `configs` that `bench` can run.
std::vector<std::string> shipped_case_names();

/// Times whole runs of them, with their files, which go to a temporary folder.
Json time_shipped_cases(const std::vector<std::string>& names, RunOptions options, bool print);

}  // namespace strobeam::cli
