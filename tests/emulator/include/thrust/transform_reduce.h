#pragma once

#include <cuda_runtime.h>

#include <stdexcept>

#include "emulator.hpp"

namespace thrust {

/// Allocates, waits and throws, as the real one does.
template <class Policy, class Counter, class Transform, class T, class Reduce>
T transform_reduce(Policy policy, Counter first, Counter last, Transform transform, T result,
                   Reduce reduce) {
  char* scratch = policy.allocator.allocate(sizeof(T));
  emulator::enqueue(policy.stream, [&] {
    for (Counter k = first; k < last; ++k) result = reduce(result, transform(k));
  });
  const cudaError_t status = cudaStreamSynchronize(policy.stream);
  policy.allocator.deallocate(scratch, sizeof(T));
  if (status != cudaSuccess) throw std::runtime_error("reduce failed to synchronize");
  return result;
}

}  // namespace thrust
