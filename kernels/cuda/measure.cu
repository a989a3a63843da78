#include "kernels/common/measure.hpp"
#include "kernels/cuda/operator.cuh"

namespace strobeam::cuda {

constexpr Index warp = 32;

/// One block sums one group of rows in one plane, a warp to a row.
template <class Real>
__global__ void measure_kernel(Measure<Real> op) {
  const Slab& slab = op.slab;
  const Index row = thread_row();
  LineSums line;
  for (Index j = threadIdx.x; j < slab.n && row < slab.rows; j += warp) {
    const double f = op.f.line(row, thread_plane())[j];
    const auto xi2 = static_cast<double>(slab.column_offset(j));
    line.f += f;
    line.xi2_f += xi2 * f;
    line.xi2_xi2_f += xi2 * xi2 * f;
    line.square += f * f;
    if (j == 0 || j == slab.n - 1) line.ends_square += f * f;
  }
  Moments own;
  op.add_line(own, row, line);

  auto* sums = shared<Moments>();
  const Index thread = threadIdx.y * warp + threadIdx.x;
  sums[thread] = own;
  for (Index half = warp * Measure<Real>::group_rows / 2; half > 0; half /= 2) {
    __syncthreads();
    if (thread < half) sums[thread].add(1, sums[thread + half]);
  }
  if (thread == 0) op.partial(blockIdx.y, thread_plane()) = sums[0];
}

template <class Real>
__global__ void add_groups_kernel(Measure<Real> op) {
  if (thread_column() < op.slab.planes) op.add_groups(thread_column());
}

template <class Real>
void run(Device& device, const Measure<Real>& op) {
  constexpr Index rows = Measure<Real>::group_rows;
  device.section("moments", [&] {
    launch(
        device,
        {"moments", {1, op.groups(), op.slab.planes}, {warp, rows}, warp * rows * sizeof(Moments)},
        measure_kernel<Real>, op);
    launch(device, {"moment totals", {divide_up(op.slab.planes, warp)}, {warp}},
           add_groups_kernel<Real>, op);
  });
}

template void apply(Device&, const Measure<float>&);
template void apply(Device&, const Measure<double>&);

}  // namespace strobeam::cuda
