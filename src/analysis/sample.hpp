#pragma once

#include <filesystem>

#include "model/studies.hpp"

namespace strobeam {

/// Draws a snapshot of the run in `folder` again, as its model does that.
DrawnSample draw_sample(const std::filesystem::path& folder, const SampleOptions& options);

/// Replaces only a file that is an earlier sample.
void write_sample(const std::filesystem::path& path, const std::filesystem::path& folder,
                  const DrawnSample& drawn);

/// Throws unless `write_sample` may write there.
void check_sample_path(const std::filesystem::path& path);

}  // namespace strobeam
