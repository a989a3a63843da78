// Unsigned numbers as C and Fortran users type them: 4, 4., .5, 1.e-3 and 1d-3.
#pragma once

#include <string>
#include <string_view>

namespace strobeam {

constexpr bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// The length of the number that `text` starts with, or zero.
std::size_t numeral_length(std::string_view text);

/// The same number as TOML spells it.
std::string plain_numeral(std::string_view numeral);

}  // namespace strobeam
