#pragma once

#include <filesystem>

#include "core/studies.hpp"

namespace strobeam {

/// Draws a snapshot of the run in `folder` again: from its maps if it has any, else from its grid.
DrawnSample sample_run(const std::filesystem::path& folder, const SampleOptions& options);

}  // namespace strobeam
