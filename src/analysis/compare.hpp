#pragma once

#include <filesystem>

#include "model/studies.hpp"

namespace strobeam {

/// Each path is a run's folder or a file of snapshots, of one model.
Comparison compare_results(const std::filesystem::path& run,
                           const std::filesystem::path& reference);

}  // namespace strobeam
