#pragma once

#include <filesystem>

#include "strobeam/sample.hpp"

namespace strobeam {

/// Draws a snapshot of the run in `folder` again: from its maps if it has any, else from its grid.
Sample sample_run(const std::filesystem::path& folder, const SampleOptions& options);

/// Replaces only a file that is an earlier sample.
void write_sample(const std::filesystem::path& path, const std::filesystem::path& folder,
                  const Sample& sample);

/// Throws unless `write_sample` may write there.
void check_sample_path(const std::filesystem::path& path);

}  // namespace strobeam
