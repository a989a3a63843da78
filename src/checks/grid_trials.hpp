#pragma once

#include "checks/trial.hpp"
#include "kernels/common/arrays.hpp"

namespace strobeam::checks {

/// Every operator that works on such a slab.
using GridTrial = NamedArrays (*)(const Slab& slab, const DeviceOptions& options, bool single);

}  // namespace strobeam::checks
