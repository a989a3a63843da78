#pragma once

#include "run/placement.hpp"

namespace strobeam::channel {

/// Nanoseconds for each marker and kick, with the deposit and the field, over periods of a FODO
/// channel: one for each repeat. Throws if the beam that results is wrong.
std::vector<double> time_kicks(Index markers, Index cells, bool single, const Placement& placement,
                               int repeats);

}  // namespace strobeam::channel
