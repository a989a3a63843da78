#pragma once

#include "model/studies.hpp"

namespace strobeam {

/// Each level halves the step and, if `in_space`, the spacing.
Ladder grid_ladder(const Settings& settings, int levels, bool in_space);

/// The same case for one of the reference schemes. A `cfl` of zero leaves its step to it.
Settings with_scheme(Settings settings, const std::string& scheme, double cfl);

}  // namespace strobeam
