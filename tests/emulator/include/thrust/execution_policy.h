#pragma once

#include <cuda_runtime.h>

namespace thrust::cuda {

struct Policy {
  static cudaStream_t on(cudaStream_t stream) { return stream; }
};
inline constexpr Policy par;

}  // namespace thrust::cuda
