#pragma once

#include "model/portable.hpp"

namespace strobeam {
#include "kernels/common/stencils.inl"
}  // namespace strobeam
