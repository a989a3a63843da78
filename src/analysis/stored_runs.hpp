#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "base/portable.hpp"
#include "model/studies.hpp"

namespace strobeam {

/// Each path is a run's folder or a file of snapshots, of one model.
Comparison compare_results(const std::filesystem::path& run,
                           const std::filesystem::path& reference);

/// Draws a snapshot of the run in `folder` again, as its model does that.
DrawnSample draw_sample(const std::filesystem::path& folder, const SampleOptions& options);

/// Replaces only a file that is an earlier sample.
void write_sample(const std::filesystem::path& path, const std::filesystem::path& folder,
                  const DrawnSample& drawn);

/// Throws unless `write_sample` may write there.
void check_sample_path(const std::filesystem::path& path);

struct ExportOptions {
  Index count = 0;  ///< Of particles with equal weights; zero for the markers as they are.
  bool overwrite = false;
  std::vector<std::string> overrides;  ///< The species and the energy, for a case without them.
  std::string backend = "auto";
  std::optional<int> device;
};

/// Writes the last beam of the run in `folder`, from its checkpoint. Returns what the user should
/// know of it.
std::string export_beam(const std::filesystem::path& folder, const std::filesystem::path& output,
                        const ExportOptions& options);

}  // namespace strobeam
