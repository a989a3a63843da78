// For the file of an operator, which defines `run` for it and instantiates `apply`.
#pragma once

#include "kernels/cuda/launch.cuh"

namespace strobeam::cuda {

template <class Op>
void apply(Device& device, const Op& op) {
  run(device, op);
}

}  // namespace strobeam::cuda
