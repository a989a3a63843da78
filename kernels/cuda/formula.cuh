// Each thread follows a formula's instructions by itself, with its slots in shared memory.
#pragma once

#include "kernels/common/formula.hpp"
#include "kernels/cuda/operator.cuh"

namespace strobeam::cuda {

inline Launch over_points(const Device& device, const char* name, const FormulaCode& formula,
                          Index points) {
  const Index bytes = formula.slots * Index{sizeof(double)};
  const Index threads = std::clamp<Index>(shared_bytes_of_any_card / bytes, 1, 128);
  return {name,
          {blocks_for(device, points, threads, 8)},
          {threads},
          static_cast<std::size_t>(threads * bytes)};
}

__device__ inline FormulaResults evaluate(const FormulaCode& formula, const Variables& at) {
  return formula(at, shared<double>() + threadIdx.x, blockDim.x);
}

/// Any one failure is kept.
__device__ inline void note_failure(const FormulaCode& formula, const Variables& place) {
  if (formula.failure->count == 0 && atomicAdd(&formula.failure->count, 1U) == 0)
    formula.failure->place = place;
}

}  // namespace strobeam::cuda
