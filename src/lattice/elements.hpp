#pragma once

#include "base/output.hpp"
#include "case/settings.hpp"
#include "lattice/element.hpp"
#include "particles/species.hpp"

namespace strobeam::lattice {

Setting elements_setting();

/// One period.
std::vector<Element> load_elements(const Settings& settings, const Particle& particle);

double length_of(const std::vector<Element>& elements);

/// For the history's file, so that pictures can show the channel.
std::vector<Axis> element_variables(const std::vector<Element>& elements);

}  // namespace strobeam::lattice
