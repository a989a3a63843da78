#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "base/portable.hpp"

namespace strobeam {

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
