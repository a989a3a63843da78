// A coasting beam or a bunch in a periodic channel, along the distance s in metres. The first obeys
//   x'' + kappa_x(s) x = 2 pi K E_x, and likewise y, with div E = n and n of integral 1.
#pragma once

#include "model/model.hpp"

namespace strobeam::channel {

Model model();

}  // namespace strobeam::channel
