#pragma once

#include "model/portable.hpp"

namespace strobeam {
#include "kernels/common/grid/stencils.inl"
}  // namespace strobeam
