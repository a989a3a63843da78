// Text as it comes from a paper, a web page or a Fortran programmer.
#pragma once

#include <string>
#include <string_view>

namespace strobeam {

/// With hyphens for minus signs and dashes, plain spaces for all others, and no invisible marks.
std::string with_plain_signs(std::string text);

std::string with_straight_quotes(std::string text);

/// Respells the signs, quotes and numbers that TOML would refuse. Comments, strings and line
/// numbers stay as they are, so valid TOML keeps its meaning.
std::string as_strict_toml(std::string_view text);

}  // namespace strobeam
