#include <array>

#include "kernels/common/grid/measure.hpp"
#include "kernels/cuda/narrow.cuh"
#include "kernels/cuda/operator.cuh"

namespace strobeam::cuda {

constexpr Index warp = 32;

/// The members of `LineSums`.
constexpr int line_terms = 7;
template <class Real>
using LineTerms = std::array<Real, line_terms>;

/// A warp sums each row, into the entry of `terms` of its first thread.
template <class Real>
__device__ void sum_rows(const Measure<Real>& op, LineTerms<Real>* terms) {
  const Slab& slab = op.slab;
  const Index row = thread_row();
  std::array<RunningSum<Real>, line_terms> sums;
  for (Index j = threadIdx.x; j < slab.n && row < slab.rows; j += warp) {
    const Real f = op.f.line(row, thread_plane())[j];
    const Real xi2 = as_real<Real>(slab.column_offset(j));
    sums[0].add(f);
    sums[1].add(xi2 * f);
    sums[2].add(xi2 * xi2 * f);
    sums[3].add(f * f);
    if (j == 0 || j == slab.n - 1) sums[4].add(f * f);
    sums[5].add(xi2 * xi2 * xi2 * f);
    sums[6].add(xi2 * xi2 * xi2 * xi2 * f);
  }
  LineTerms<Real>* own = terms + threadIdx.y * warp + threadIdx.x;
  for (int k = 0; k < line_terms; ++k) own[0][k] = sums[k].value();
  for (Index half = warp / 2; half > 0; half /= 2) {
    __syncthreads();
    for (int k = 0; k < line_terms && threadIdx.x < half; ++k) own[0][k] += own[half][k];
  }
  __syncthreads();
}

/// One block sums one group of rows in one plane. Only its first warp works in double precision.
template <class Real>
__global__ void measure_kernel(Measure<Real> op) {
  constexpr Index rows = Measure<Real>::group_rows;
  auto* by_row = shared<Moments>();
  auto* terms = reinterpret_cast<LineTerms<Real>*>(by_row + rows);
  sum_rows(op, terms);
  if (threadIdx.y == 0 && threadIdx.x < rows) {
    const LineTerms<Real>& line = terms[threadIdx.x * warp];
    Moments own;
    op.add_line(own, blockIdx.y * rows + threadIdx.x,
                {line[0], line[1], line[2], line[3], line[4], line[5], line[6]});
    by_row[threadIdx.x] = own;
  }
  for (Index half = rows / 2; half > 0; half /= 2) {
    __syncthreads();
    if (threadIdx.y == 0 && threadIdx.x < half)
      by_row[threadIdx.x].add(1, by_row[threadIdx.x + half]);
  }
  if (threadIdx.y == 0 && threadIdx.x == 0) op.partial(blockIdx.y, thread_plane()) = by_row[0];
}

template <class Real>
__global__ void add_groups_kernel(Measure<Real> op) {
  if (thread_column() < op.slab.planes) op.add_groups(thread_column());
}

template <class Real>
void run(Device& device, const Measure<Real>& op) {
  constexpr Index rows = Measure<Real>::group_rows;
  device.section("moments", [&] {
    launch(device,
           {"moments",
            {1, op.groups(), op.slab.planes},
            {warp, rows},
            rows * (sizeof(Moments) + warp * sizeof(LineTerms<Real>))},
           measure_kernel<Real>, op);
    launch(device, {"moment totals", {divide_up(op.slab.planes, warp)}, {warp}},
           add_groups_kernel<Real>, op);
  });
}

STROBEAM_OPERATOR(Measure)

}  // namespace strobeam::cuda
