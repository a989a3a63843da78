#pragma once

#include <string>

namespace strobeam {

/// Seconds from "23h50m", "1.5d", "90s", or Slurm's "[days-]hours:minutes:seconds".
double parse_duration(const std::string& text);

}  // namespace strobeam
