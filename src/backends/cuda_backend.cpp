#include "backends/backend.hpp"
#include "backends/triad.hpp"
#include "kernels/cuda/device.hpp"

namespace strobeam {

const Backend& cuda_backend() {
  static const Backend backend{"cuda",
                               cuda::is_present,
                               cuda::device_count,
                               cuda::device_name,
                               cuda::free_memory,
                               [] { return "CUDA " + cuda::toolkit_version(); },
                               triad_bandwidth_on<cuda::Device>};
  return backend;
}

}  // namespace strobeam
