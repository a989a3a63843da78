#pragma once

#include "kernels/common/markers/operators.hpp"
#include "kernels/cuda/operator.cuh"

namespace strobeam::cuda {

extern template void apply(Device&, const four_d::MapAndMeasure<float>&);
extern template void apply(Device&, const four_d::MapAndMeasure<double>&);

}  // namespace strobeam::cuda
