#include "backends/instantiate.hpp"
#include "kernels/cuda/grid/line_shifter.hpp"
#include "kernels/cuda/grid/tau_transform.hpp"

namespace strobeam {

const Backend& cuda_backend() {
  static const Backend backend{"cuda",
                               cuda::is_present,
                               cuda::device_count,
                               cuda::device_name,
                               cuda::free_memory,
                               [] { return "CUDA " + cuda::toolkit_version(); },
                               make_scheme_on<cuda::Device>,
                               make_flow_engine_on<cuda::Device>,
                               triad_bandwidth_on<cuda::Device>};
  return backend;
}

}  // namespace strobeam
