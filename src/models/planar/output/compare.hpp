#pragma once

#include <filesystem>

#include "model/studies.hpp"

namespace strobeam {

/// The errors in `f_filtered`. Each path is a run's folder or a fields file. On different grids the
/// comparison is made at the coarser one's points, continued over the larger box.
Comparison compare_runs(const std::filesystem::path& run, const std::filesystem::path& reference);

}  // namespace strobeam
