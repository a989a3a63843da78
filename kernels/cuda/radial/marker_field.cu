#include "kernels/cuda/radial/block_field.cuh"

namespace strobeam::cuda {

template <class Real, bool InShared>
__global__ void marker_field_kernel(MarkerField<Real> op) {
  solve_in_block<InShared>(op);
}

template <class Real>
void run(Device& device, const MarkerField<Real>& op) {
  const bool fits = field_bytes(op) <= static_cast<std::size_t>(device.most_shared_bytes());
  device.section("marker field", [&] {
    launch(device, {"marker field", {1}, {marker_threads}, fits ? field_bytes(op) : scan_bytes},
           fits ? marker_field_kernel<Real, true> : marker_field_kernel<Real, false>, op);
  });
}

STROBEAM_OPERATOR(MarkerField)

}  // namespace strobeam::cuda
