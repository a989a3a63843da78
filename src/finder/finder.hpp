// Finds every part of a formula. Samples cannot rule out a small or distant one, but bounds can:
// boxes are divided until the known parts explain all that the formula may hold in them.
#pragma once

#include <vector>

#include "case/expression.hpp"
#include "finder/part.hpp"

namespace strobeam::finder {

struct Found {
  std::vector<Part> parts;  ///< The heaviest first. There is none in a formula that is zero.
  /// False if it does not fall off, or is a thin shell. The parts are then those seen so far.
  bool has_size = true;
  /// False if the bounds were too loose to rule out a part of thirty times the negligible share.
  bool is_certain = true;
};

/// In the first two or four variables. It may leave out what has less than the share `negligible`
/// of the mass and the second moments.
Found find_parts(const Expression& formula, int dimensions, double negligible);

/// `find_parts`, for a formula that cannot be taken apart.
Found search_term(const Expression& term, int dimensions, double negligible);

// Forms of a formula whose bounds are tighter.

/// Formulas that are nowhere negative, and are together large just where this one is: the terms of
/// a sum, or the values of a max. One that cannot be taken apart is its own only term.
std::vector<Expression> terms_of(const Expression& formula);

/// The same function, with each quadratic in it written as squares. The bounds of x^2 + 2 x y + y^2
/// allow it to be negative, and those of (x + y)^2 do not.
Expression with_squares_completed(const Expression& formula);

}  // namespace strobeam::finder
