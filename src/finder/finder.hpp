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

}  // namespace strobeam::finder
