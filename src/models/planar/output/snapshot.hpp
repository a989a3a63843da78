#pragma once

#include <functional>
#include <vector>

#include "kernels/common/grid/grid.hpp"
#include "strobeam/snapshot.hpp"

namespace strobeam {

/// Gives f in the laboratory frame, and is handed the solution in the rotating one.
using ToLaboratory = std::function<std::vector<double>(const std::vector<double>&)>;

/// Completes a snapshot, holding two whole fields at most. The self field is zero when it is off.
Snapshot make_snapshot(double time, const Grid& grid, bool self_field,
                       std::vector<double> f_filtered, const ToLaboratory& to_laboratory);

}  // namespace strobeam
