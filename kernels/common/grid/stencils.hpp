#pragma once

namespace strobeam {
#include "kernels/common/grid/stencils.inl"
}  // namespace strobeam
