// What Linux says about this machine.
#pragma once

#include <filesystem>
#include <string>

#include "base/portable.hpp"

namespace strobeam {

/// Empty if it is not known.
std::string processor_name();

/// In bytes: the least of what the system has free and what each control group, such as a job's,
/// allows. `root` holds `proc` and `sys`.
Index free_host_memory(const std::filesystem::path& root = "/");

}  // namespace strobeam
