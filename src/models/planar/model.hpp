// The paper's model, in the plane (r, v):
//   df/dt + (v/eps) df/dr + (E_f - r/eps + a(t/eps) r) df/dv = 0,  E_f = (1/r) int_0^r s rho ds.
#pragma once

#include "model/model.hpp"

namespace strobeam::planar {

Model model();

}  // namespace strobeam::planar
