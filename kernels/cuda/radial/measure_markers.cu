#include "kernels/common/grid/stencils.hpp"
#include "kernels/common/radial/kicks.hpp"
#include "kernels/cuda/block_sum.cuh"

namespace strobeam::cuda {

constexpr int measure_threads = 256;

/// One block sums one chunk, in the markers' precision, and widens the result.
template <class Real>
__global__ void measure_markers_kernel(MeasureMarkers<Real> op) {
  using Sums = std::array<Real, MarkerSums::count>;
  constexpr int terms = MarkerSums::terms;
  const auto add = [](Sums& to, const Sums& more) {
    for (int k = 0; k < terms; ++k) to[k] += more[k];
    to[terms] = std::fmax(to[terms], more[terms]);
  };
  const Markers<Real>& markers = op.markers;
  Sums own{};
  for (Index k = blockIdx.x * markers.chunk_size + threadIdx.x;
       k < (blockIdx.x + 1) * markers.chunk_size; k += measure_threads) {
    const Real x = markers.x[k];
    const Real y = markers.y[k];
    Sums one;
    monomials(markers.charge[k], x, y, one.data());
    one[terms] = x * x + y * y;
    add(own, one);
  }
  own = block_total(own, static_cast<int>(threadIdx.x), measure_threads, add);
  if (threadIdx.x > 0) return;
  for (int k = 0; k < terms; ++k) op.by_chunk[blockIdx.x].powers[k] = own[k];
  op.by_chunk[blockIdx.x].reach_squared = own[terms];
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

STROBEAM_OPERATOR(MeasureMarkers)

}  // namespace strobeam::cuda
