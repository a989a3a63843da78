#pragma once

#include "kernels/common/kicks.hpp"

namespace strobeam::flow {

FieldStencils field_stencils();

}  // namespace strobeam::flow
