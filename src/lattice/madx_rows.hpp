// From the rows of a twiss table to the elements of a case.
#pragma once

#include <vector>

#include "case/settings.hpp"
#include "lattice/twiss_table.hpp"

namespace strobeam::lattice {

/// With drifts in the gaps. S lies at this `share` of each element: 1, or in a centred table 1 / 2.
/// Nothing, if the elements would then overlap. A coasting beam takes its cavities as drifts.
std::optional<std::vector<Item>> items_of(const TwissTable& table, double share,
                                          bool with_apertures, bool with_cavities = false);

}  // namespace strobeam::lattice
