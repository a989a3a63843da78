#pragma once

#include "model/studies.hpp"

namespace strobeam::flow {

/// Each level refines the step and the angles and, if `in_space`, the spacing and the mesh.
Ladder ladder(const Settings& settings, int levels, bool in_space);

}  // namespace strobeam::flow
