#pragma once

#include "kernels/common/markers/laying.hpp"

namespace strobeam::markers {

/// Each seed scrambles it in its own way, so that the errors of two seeds are independent.
CubeSequence sobol_sequence(std::uint32_t seed);

/// In two dimensions it is quieter still.
CubeSequence golden_lattice(std::uint32_t seed, Index count);

}  // namespace strobeam::markers
