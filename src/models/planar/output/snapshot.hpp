#pragma once

#include <vector>

#include "kernels/common/grid/grid.hpp"
#include "strobeam/snapshot.hpp"

namespace strobeam {

/// Completes a snapshot from its pictures, of which `f` may be empty. The self field is zero when
/// it is off.
Snapshot make_snapshot(double time, const Grid& grid, bool self_field,
                       std::vector<double> f_filtered, std::vector<double> f, double tail);

}  // namespace strobeam
