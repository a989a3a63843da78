#pragma once

#include <filesystem>
#include <optional>

#include "strobeam/run.hpp"

namespace strobeam {

void write_summary(const std::filesystem::path& path, const Summary& summary);
/// Nothing if the file is missing or unreadable.
std::optional<Summary> read_summary(const std::filesystem::path& path);

}  // namespace strobeam
