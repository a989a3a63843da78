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
    aggregate = 0;
    for (unsigned k = 0; k < Threads; ++k) {
      aggregate += storage_.values[k];
      if (k == threadIdx.x) output = aggregate;
    }
  }

 private:
  TempStorage& storage_;
};

}  // namespace cub
// NOLINTEND
