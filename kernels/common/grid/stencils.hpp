#pragma once

#include "core/portable.hpp"

namespace strobeam {
#include "kernels/common/grid/stencils.inl"
}  // namespace strobeam
