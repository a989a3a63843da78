// Reads a formula as mathematics, NumPy and C users mean it.
#pragma once

#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include "case/expression.hpp"

namespace strobeam {

/// Values that a formula may call by name.
using Constants = std::map<std::string, double, std::less<>>;

struct ParsedFormula {
  Expression value;
  /// Those that are zero, or nearly, where it jumps, bends or has a narrow peak. Inner ones come
  /// first.
  std::vector<Expression> switches;
};

struct FormulaSyntaxError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

ParsedFormula parse_formula(const std::string& formula, const std::vector<std::string>& variables,
                            const Constants& constants);

/// The name by which `call_function` knows what NumPy or C call `name`.
std::string usual_name(const std::string& name);

/// Throws a `FormulaSyntaxError` if there is no such function, or it takes other arguments.
Expression call_function(const std::string& name, const std::vector<Expression>& arguments);

/// Expressions that are zero, or nearly, where that function jumps, bends or has a narrow peak.
std::vector<Expression> switches_of(const std::string& name,
                                    const std::vector<Expression>& arguments);

}  // namespace strobeam
