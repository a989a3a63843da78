// Quantities that carry their unit, as in "45 keV".
#pragma once

#include <string>
#include <string_view>

namespace strobeam {

/// The formula of the quantity in the unit `wanted`, which is empty for a plain number. A text
/// without a unit stays as it is.
std::string without_unit(const std::string& text, std::string_view wanted,
                         const std::string& where);

}  // namespace strobeam
