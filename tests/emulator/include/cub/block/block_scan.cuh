#pragma once

#include <cuda_runtime.h>

#include "emulator.hpp"

// NOLINTBEGIN: these names are CUB's.
namespace cub {

/// Like the real one, it needs a barrier before its storage is used again.
template <class T, int Threads>
class BlockScan {
 public:
  struct TempStorage {
    T values[Threads];
  };

  explicit BlockScan(TempStorage& storage) : storage_(storage) {}

  void InclusiveSum(T input, T& output, T& aggregate) {
    emulator::require(blockDim.x == Threads && blockDim.y == 1,
                      "a block scan in a block of another size");
    storage_.values[threadIdx.x] = input;
    __syncthreads();
    for (unsigned k = 1; threadIdx.x == 0 && k < Threads; ++k)
      storage_.values[k] = storage_.values[k - 1] + storage_.values[k];
    __syncthreads();
    output = storage_.values[threadIdx.x];
    aggregate = storage_.values[Threads - 1];
  }

 private:
  TempStorage& storage_;
};

}  // namespace cub
// NOLINTEND
