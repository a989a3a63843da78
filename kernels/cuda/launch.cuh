#pragma once

#include <cuda_runtime.h>

#include <algorithm>
#include <string>

#include "kernels/cuda/device.hpp"
#include "strobeam/error.hpp"

// For a loop that is long enough as it is, and whose machine code then reads as one turn.
#ifdef __CUDACC__
#define STROBEAM_NO_UNROLL _Pragma("unroll 1")
#else
#define STROBEAM_NO_UNROLL
#endif

namespace strobeam::cuda {

inline void check(cudaError_t status, const char* doing) {
  if (status == cudaSuccess) return;
  cudaGetLastError();  // Clears the error, where it can be cleared.
  throw Error(ExitCode::no_resources,
              std::string("CUDA failed in ") + doing + ": " + cudaGetErrorString(status));
}

struct Shape {
  Index x = 1;
  Index y = 1;
  Index z = 1;

  [[nodiscard]] dim3 as_dim3() const {
    return {static_cast<unsigned>(x), static_cast<unsigned>(y), static_cast<unsigned>(z)};
  }
};

struct Launch {
  const char* name;
  Shape blocks;
  Shape threads;
  std::size_t shared_bytes = 0;
};

/// A kernel must ask for any more, of which a card has `Device::most_shared_bytes`.
inline constexpr Index shared_bytes_of_any_card = Index{48} * 1024;

/// For a loop that strides over `items`: as many blocks as fill the card, with so many `resident`
/// on each multiprocessor, unless fewer have an item for each thread.
inline Index blocks_for(const Device& device, Index items, Index threads, Index resident) {
  return std::min(divide_up(items, threads), resident * device.multiprocessors());
}

template <class... Parameters, class... Arguments>
void launch(Device& device, const Launch& how, void (*kernel)(Parameters...),
            const Arguments&... arguments) {
  if (how.shared_bytes > shared_bytes_of_any_card) {
    check(cudaFuncSetAttribute(kernel, cudaFuncAttributeMaxDynamicSharedMemorySize,
                               static_cast<int>(device.most_shared_bytes())),
          how.name);
  }
  cudaLaunchConfig_t config{};
  config.gridDim = how.blocks.as_dim3();
  config.blockDim = how.threads.as_dim3();
  config.dynamicSmemBytes = how.shared_bytes;
  config.stream = device.stream();
  check(cudaLaunchKernelEx(&config, kernel, arguments...), how.name);
}

__device__ inline Index thread_column() {
  return Index{blockIdx.x} * blockDim.x + threadIdx.x;
}

__device__ inline Index grid_threads() {
  return Index{gridDim.x} * blockDim.x;
}

__device__ inline Index thread_row() {
  return Index{blockIdx.y} * blockDim.y + threadIdx.y;
}

__device__ inline Index thread_plane() {
  return blockIdx.z;
}

extern __shared__ __align__(16) double shared_storage[];  // NOLINT(modernize-avoid-c-arrays)

/// The block's shared memory, of `Launch::shared_bytes`.
template <class T>
__device__ T* shared() {
  return reinterpret_cast<T*>(shared_storage);
}

template <class Op>
__global__ void for_each_kernel(Extent extent, Index first_row, Op op) {
  const Index row = first_row + thread_row();
  if (row < extent.rows && thread_column() < extent.columns)
    op(row, thread_plane(), thread_column());
}

/// One thread a cell: warps run along the columns, and blocks over (columns, rows, planes).
template <class Op>
void launch_cells(Device& device, const char* name, const Extent& extent, const Op& op) {
  constexpr Shape threads{64, 4};
  constexpr Index most_rows = 65535 * threads.y;  // The limit of gridDim.y.
  for (Index first = 0; first < extent.rows && extent.columns > 0; first += most_rows) {
    const Shape blocks{divide_up(extent.columns, threads.x),
                       divide_up(std::min(most_rows, extent.rows - first), threads.y),
                       extent.planes};
    launch(device, {name, blocks, threads}, for_each_kernel<Op>, extent, first, op);
  }
}

}  // namespace strobeam::cuda
