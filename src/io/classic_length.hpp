#pragma once

#include <filesystem>
#include <optional>

#include "base/portable.hpp"

namespace strobeam {

/// Throws if a file in a classic netCDF format ends before its data do, or before the first
/// `records` if those are all that matter. The library would read zeros from beyond the end, and
/// does not tell where data lie. netCDF-4 files check their own length.
void check_classic_length(const std::filesystem::path& path,
                          std::optional<Index> records = std::nullopt);

}  // namespace strobeam
