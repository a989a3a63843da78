// Reads a formula as mathematics, NumPy and C users mean it, and spells it so that muparser, which
// evaluates it, cannot read it otherwise.
#pragma once

#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

namespace strobeam {

/// Values that a formula may call by name.
using Constants = std::map<std::string, double, std::less<>>;

struct Translation {
  std::string text;
  /// Formulas that are zero, or nearly, where this one jumps, bends or has a narrow peak. Inner
  /// ones come first.
  std::vector<std::string> switches;
};

struct FormulaSyntaxError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// `is_known` tells the names that muparser has. `constants` are written out as numbers.
Translation translate_formula(const std::string& formula, const Constants& constants,
                              const std::function<bool(const std::string&)>& is_known);

}  // namespace strobeam
