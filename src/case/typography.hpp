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

// Unsigned numbers as C and Fortran users type them: 4, 4., .5, 1.e-3 and 1d-3.

constexpr bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// The length of the number that `text` starts with, or zero.
std::size_t numeral_length(std::string_view text);

/// The same number as TOML spells it.
std::string plain_numeral(std::string_view numeral);

}  // namespace strobeam
