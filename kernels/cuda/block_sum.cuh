#pragma once

#include "kernels/cuda/operator.cuh"

namespace strobeam::cuda {

/// Combines the values of a block's `threads`, a power of two, in pairs and in a fixed order, which
/// keeps their digits in either precision. Thread 0 gets the result. It uses the shared memory.
template <class T, class Add>
__device__ T block_total(const T& own, int thread, int threads, const Add& add) {
  T* values = shared<T>();
  values[thread] = own;
  for (int half = threads / 2; half > 0; half /= 2) {
    __syncthreads();
    if (thread < half) add(values[thread], values[thread + half]);
  }
  return values[thread];
}

}  // namespace strobeam::cuda
