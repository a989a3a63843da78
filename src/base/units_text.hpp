#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string>

#include "base/portable.hpp"

namespace strobeam {

inline std::string duration_text(double seconds) {
  if (seconds < 60) return fmt::format("{:.2g} s", seconds);
  const auto whole = static_cast<Index>(std::min(seconds, 1e12));
  if (seconds < 3600) return fmt::format("{} min {} s", whole / 60, whole % 60);
  return fmt::format("{} h {} min", whole / 3600, whole / 60 % 60);
}

inline std::string bytes_text(double bytes) {
  constexpr std::array units{"KiB", "MiB", "GiB", "TiB", "PiB"};
  std::size_t unit = 0;
  bytes /= 1024;
  for (; bytes >= 1024 && unit + 1 < units.size(); ++unit) bytes /= 1024;
  return fmt::format("{:.1f} {}", bytes, units.at(unit));
}

}  // namespace strobeam
