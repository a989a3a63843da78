#pragma once

#include <cuda_runtime.h>

namespace thrust::cuda {

template <class Allocator>
struct Policy {
  Allocator allocator;
  cudaStream_t stream = nullptr;

  [[nodiscard]] Policy on(cudaStream_t chosen) const { return {allocator, chosen}; }
};

template <class Allocator>
Policy<Allocator> par(Allocator allocator) {
  return {allocator};
}

}  // namespace thrust::cuda
