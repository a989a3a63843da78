#pragma once

#include <set>
#include <string>
#include <vector>

namespace strobeam {

struct Token {
  enum class Kind { number, name, sign, end };

  Kind kind = Kind::end;
  std::string text;
};

/// Splits a formula, with typographic signs, Greek letters, Fortran's exponents and the prefixes
/// of Python's modules respelled. The last token is `end`.
std::vector<Token> formula_tokens(const std::string& formula);

/// Those that are not called as functions.
std::set<std::string> names_in(const std::string& formula);

}  // namespace strobeam
