#pragma once

#include "kernels/cuda/narrow.cuh"
#include "kernels/cuda/operator.cuh"

namespace strobeam::cuda {

/// A block works out `sum_tile` neighbouring sums, each split among as many threads. The square
/// tile keeps a block's reads close together, whichever way it is turned against the grid.
inline constexpr Index sum_tile = 16;

inline Launch over_sums(const char* name, Index sums, Index planes) {
  return {name,
          {divide_up(sums, sum_tile), 1, planes},
          {sum_tile, sum_tile},
          sum_tile * (sum_tile + 1) * sizeof(double)};
}

/// Which of the block's sums this thread works on, and which terms of it.
struct TileRole {
  Index sum;
  Index part;

  /// Neighbouring threads take neighbouring sums if `sums_along_rows`, else neighbouring terms.
  __device__ explicit TileRole(bool sums_along_rows)
      : sum(sums_along_rows ? threadIdx.x : threadIdx.y),
        part(sums_along_rows ? threadIdx.y : threadIdx.x) {}

  [[nodiscard]] __device__ Index sum_index() const { return blockIdx.x * sum_tile + sum; }

  /// Adds the parts in a fixed order. Every thread calls it; those with `part` 0 get the total.
  template <class Real>
  [[nodiscard]] __device__ Real total(const RunningSum<Real>& own) const {
    Real* parts = shared<Real>() + sum * (sum_tile + 1);
    parts[part] = own.value();
    __syncthreads();
    RunningSum<Real> all;
    for (Index k = 0; part == 0 && k < sum_tile; ++k) all.add(parts[k]);
    return all.value();
  }
};

}  // namespace strobeam::cuda
