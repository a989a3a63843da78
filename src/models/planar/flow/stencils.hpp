#pragma once

#include "kernels/common/radial/kicks.hpp"

namespace strobeam::flow {

FieldStencils field_stencils();

}  // namespace strobeam::flow
