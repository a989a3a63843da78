#pragma once

#include <string>

namespace strobeam {

std::string duration_text(double seconds);
std::string bytes_text(double bytes);

}  // namespace strobeam
