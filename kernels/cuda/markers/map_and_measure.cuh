#pragma once

#include "kernels/common/markers/operators.hpp"
#include "kernels/cuda/operator.cuh"

namespace strobeam::cuda {

extern template void apply(Device&, const markers::MapAndMeasure<float>&);
extern template void apply(Device&, const markers::MapAndMeasure<double>&);

}  // namespace strobeam::cuda
