// The paper's problem for a real beam, in the fast phase tau = t / eps:
//   x'' + x = eps (a_x(tau) x + E_x), and likewise y, with div E = n.
#pragma once

#include "model/model.hpp"

namespace strobeam::transverse {

Model model();

}  // namespace strobeam::transverse
