#pragma once

#include <string>
#include <vector>

#include "case/expression.hpp"

namespace strobeam {

/// The name by which `call_function` knows what NumPy or C call `name`.
std::string usual_name(const std::string& name);

/// Throws a `FormulaSyntaxError` if there is no such function, or it takes other arguments.
Expression call_function(const std::string& name, const std::vector<Expression>& arguments);

/// Expressions that are zero, or nearly, where that function jumps, bends or has a narrow peak.
std::vector<Expression> switches_of(const std::string& name,
                                    const std::vector<Expression>& arguments);

}  // namespace strobeam
