#pragma once

#include <filesystem>
#include <string>

namespace strobeam {

/// Expands a leading ~ or ~user, which a shell leaves alone in quotes, in files and after =.
std::filesystem::path with_home_expanded(const std::string& path);

}  // namespace strobeam
