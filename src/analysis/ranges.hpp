#pragma once

#include <string>
#include <vector>

#include "case/settings.hpp"

namespace strobeam {

/// The values of "lin(a, b, count)" or "log(a, b, count)", with both ends. Any other text is its
/// own one value.
std::vector<std::string> range_values(const Settings& settings, const std::string& text);

}  // namespace strobeam
