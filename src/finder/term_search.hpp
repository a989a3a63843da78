#pragma once

#include "finder/finder.hpp"

namespace strobeam::finder {

/// `find_parts`, for a formula that cannot be taken apart.
Found search_term(const Expression& term, int dimensions, double negligible);

}  // namespace strobeam::finder
