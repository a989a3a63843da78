#pragma once

#include <cuda_runtime.h>

#include "emulator.hpp"

namespace thrust {

/// Allocates and waits, as the real one does.
template <class Counter, class Transform, class T, class Reduce>
T transform_reduce(cudaStream_t stream, Counter first, Counter last, Transform transform, T result,
                   Reduce reduce) {
  ++emulator::counters.allocations;
  emulator::enqueue(stream, [&] {
    for (Counter k = first; k < last; ++k) result = reduce(result, transform(k));
  });
  cudaStreamSynchronize(stream);
  return result;
}

}  // namespace thrust
