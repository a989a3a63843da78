// A column of plasma along a strong magnetic field, in the fast phase tau = t / eps:
//   x' = v,  v' = (vy, -vx) + eps E,  with div E = n.
#pragma once

#include "model/model.hpp"

namespace strobeam::magnetised {

Model model();

}  // namespace strobeam::magnetised
