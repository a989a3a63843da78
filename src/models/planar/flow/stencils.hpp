#pragma once

#include "kernels/common/markers/kicks.hpp"

namespace strobeam::flow {

FieldStencils field_stencils();

}  // namespace strobeam::flow
