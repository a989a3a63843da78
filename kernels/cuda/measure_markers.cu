#include "kernels/common/kicks.hpp"
#include "kernels/cuda/block_sum.cuh"

namespace strobeam::cuda {

constexpr int measure_threads = 256;

/// One block sums one chunk, in the markers' precision, and widens the result.
template <class Real>
__global__ void measure_markers_kernel(MeasureMarkers<Real> op) {
  using Sums = std::array<Real, MarkerSums::count>;
  const auto add = [](Sums& to, const Sums& more) {
    for (int k = 0; k < 4; ++k) to[k] += more[k];
    to[4] = std::fmax(to[4], more[4]);
  };
  const Markers<Real>& markers = op.markers;
  Sums own{};
  for (Index k = blockIdx.x * markers.chunk_size + threadIdx.x;
       k < (blockIdx.x + 1) * markers.chunk_size; k += measure_threads) {
    const Real x = markers.x[k];
    const Real y = markers.y[k];
    const Real q = markers.charge[k];
    add(own, {q, q * x * x, q * x * y, q * y * y, x * x + y * y});
  }
  own = block_total(own, static_cast<int>(threadIdx.x), measure_threads, add);
  if (threadIdx.x == 0) op.by_chunk[blockIdx.x] = {own[0], own[1], own[2], own[3], own[4]};
}

template <class Real>
void run(Device& device, const MeasureMarkers<Real>& op) {
  if (op.markers.chunks == 0) return;
  device.section("moments", [&] {
    launch(device,
           {"marker moments",
            {op.markers.chunks},
            {measure_threads},
            sizeof(Real) * MarkerSums::count * measure_threads},
           measure_markers_kernel<Real>, op);
  });
}

template void apply(Device&, const MeasureMarkers<float>&);
template void apply(Device&, const MeasureMarkers<double>&);

}  // namespace strobeam::cuda
