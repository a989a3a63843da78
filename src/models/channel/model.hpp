// A coasting beam in a periodic channel, along the distance s in metres:
//   x'' + kappa_x(s) x = 2 pi K E_x, and likewise y, with div E = n and n of integral 1.
#pragma once

#include "model/model.hpp"

namespace strobeam::channel {

Model model();

}  // namespace strobeam::channel
