#pragma once

#include <functional>
#include <vector>

namespace strobeam {

using Misses = std::function<std::vector<double>(const std::vector<double>&)>;

/// The point of least squares that is reached from `start`, for unknowns of about these `scales`.
/// Of several that are as good it prefers those nearer the start.
std::vector<double> least_squares(const Misses& misses, const std::vector<double>& start,
                                  const std::vector<double>& scales);

}  // namespace strobeam
