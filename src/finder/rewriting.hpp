// Forms of a formula whose bounds are tighter.
#pragma once

#include "case/expression.hpp"

namespace strobeam::finder {

/// Formulas that are nowhere negative, and are together large just where this one is: the terms of
/// a sum, or the values of a max. One that cannot be taken apart is its own only term.
std::vector<Expression> terms_of(const Expression& formula);

/// The same function, with each quadratic in it written as squares. The bounds of x^2 + 2 x y + y^2
/// allow it to be negative, and those of (x + y)^2 do not.
Expression with_squares_completed(const Expression& formula);

}  // namespace strobeam::finder
