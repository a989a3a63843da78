#pragma once

#include <vector>

#include "model/grid.hpp"
#include "strobeam/snapshot.hpp"

namespace strobeam {

/// Completes a snapshot from the solution in both frames. The self field is zero when it is off.
Snapshot make_snapshot(double time, const Grid& grid, bool self_field, std::vector<double> f,
                       std::vector<double> f_filtered);

}  // namespace strobeam
