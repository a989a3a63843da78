#pragma once

#include <vector>

#include "base/warning.hpp"
#include "lattice/element.hpp"

namespace strobeam::lattice {

std::vector<Setting> tune_settings();

/// Reaches the tunes that the case asks for, by one factor on the gradients that focus x and one on
/// those that focus y.
void trim_tunes(const Settings& settings, std::vector<Element>& elements, Remarks& remarks);

}  // namespace strobeam::lattice
