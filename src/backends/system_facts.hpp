// What Linux says about this machine.
#pragma once

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <limits>
#include <string>

#include "base/portable.hpp"

namespace strobeam {

/// What follows `key` on its line of a file of "key: value" lines.
inline std::string look_up(const std::filesystem::path& path, const std::string& key) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    const auto value = line.find_first_not_of(" \t:", key.size());
    if (line.starts_with(key) && value != std::string::npos) return line.substr(value);
  }
  return {};
}

/// Empty if it is not known.
inline std::string processor_name() {
  return look_up("/proc/cpuinfo", "model name");
}

/// In bytes: the least of what the system has free and what each control group, such as a job's,
/// allows. `root` holds `proc` and `sys`.
inline Index free_host_memory(const std::filesystem::path& root = "/") {
  Index bytes = std::numeric_limits<Index>::max();
  const auto lower_to = [&](const std::string& text, Index unit) {
    const Index value = std::strtoll(text.c_str(), nullptr, 10);
    if (value > 0) bytes = std::min(bytes, value * unit);
  };
  lower_to(look_up(root / "proc/meminfo", "MemAvailable"), 1024);
  // Each line is "number:controllers:group". Version 2 names no controllers.
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string number, controllers, group; std::getline(groups, number, ':') &&
                                               std::getline(groups, controllers, ':') &&
                                               std::getline(groups, group);) {
    const bool is_version_2 = controllers.empty();
    if (!is_version_2 && ("," + controllers + ",").find(",memory,") == std::string::npos) continue;
    // In a container only the top of the path exists.
    for (auto path = std::filesystem::path(group).relative_path();; path = path.parent_path()) {
      lower_to(look_up(root / "sys/fs/cgroup" / controllers / path /
                           (is_version_2 ? "memory.max" : "memory.limit_in_bytes"),
                       ""),
               1);
      if (path.empty()) break;
    }
  }
  return bytes;
}

}  // namespace strobeam
