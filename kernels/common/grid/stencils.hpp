#pragma once

#include "base/portable.hpp"

namespace strobeam {
#include "kernels/common/grid/stencils.inl"
}  // namespace strobeam
