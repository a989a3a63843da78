#include <algorithm>

#include "kernels/cuda/grid/tau_transform.hpp"
#include "kernels/cuda/launch.cuh"

namespace strobeam::cuda {

/// A stage's right-hand side at one cell: the four-point average and the centred flux, with the
/// field interpolated from its table on the way.
template <class Real>
__device__ Real stage_side(const Stage<Real>& op, const Slab& slab, Real weight, Index row,
                           Index plane, Index column) {
  const Direction along = op.directions[plane];
  const auto product = [&](Index i, Index j) {
    return op.source.line(i, plane)[j] *
           linear_field(op.field.centre(plane), along, slab.row_offset(i), slab.column_offset(j));
  };
  const Real* base = op.base.line(row, plane) + column;
  const Index down = op.base.row_stride;
  const Real start =
      op.averaged ? four_point_average(base[down], base[-down], base[1], base[-1], Real{0.25})
                  : *base;
  return minus_centred_flux(start, product(row + 1, column), product(row - 1, column),
                            product(row, column + 1), product(row, column - 1),
                            -weight * static_cast<Real>(along.sine),
                            weight * static_cast<Real>(along.cosine));
}

template <class Real>
__global__ void stage_kernel(Stage<Real> op, Slab slab, Real weight, View<Real> rhs) {
  const Index row = op.rows.begin + thread_row();
  if (row >= op.rows.end || thread_column() >= slab.n) return;
  rhs.line(thread_row(), thread_plane())[thread_column()] =
      stage_side(op, slab, weight, row, thread_plane(), thread_column());
}

constexpr Index fused_columns = 32;
constexpr Index fused_planes = 8;

/// A block keeps every plane of some columns of one row in shared memory, and applies the symbol
/// there as a circulant matrix. That takes more arithmetic than an FFT, but suits any plane count.
template <class Real>
__global__ void fused_stage_kernel(Stage<Real> op, Slab slab, Real weight) {
  const Index row = op.rows.begin + blockIdx.y;
  const Index column = thread_column();
  const int planes = static_cast<int>(slab.planes);
  Real* const sides = shared<Real>() + threadIdx.x;
  for (Index plane = threadIdx.y; plane < planes && column < slab.n; plane += fused_planes)
    sides[plane * fused_columns] = stage_side(op, slab, weight, row, plane, column);
  __syncthreads();
  const auto* weights = static_cast<const Complex<Real>*>(op.symbol.values) + planes;
  for (int plane = static_cast<int>(threadIdx.y); plane < planes && column < slab.n;
       plane += fused_planes) {
    // Weighting differences keeps the mean over tau, and so the mass, whatever the weights'
    // rounding.
    const Real own = sides[plane * fused_columns];
    Real sum = 0;
    for (int distance = 1; distance < planes; ++distance) {
      const int from = plane - distance + (distance > plane ? planes : 0);
      sum += weights[distance].re * (sides[from * fused_columns] - own);
    }
    const Real less = op.reflected ? op.base.line(row, plane)[column] : 0;
    op.out.line(row, plane)[column] = (weights[0].re * own - less) + sum;
  }
}

template <class Real>
void TauTransform<Real>::apply(const Stage<Real>& op) {
  const auto weight = static_cast<Real>(op.weight / (2 * slab_.spacing));
  if (fused_ && op.rows.size() > 0) {
    const Launch how{"fused stage",
                     {divide_up(slab_.n, fused_columns), op.rows.size()},
                     {fused_columns, fused_planes},
                     slab_.planes * fused_columns * sizeof(Real)};
    device_.section("fused stage",
                    [&] { launch(device_, how, fused_stage_kernel<Real>, op, slab_, weight); });
    return;
  }
  const Chunk& chunk = chunk_for(op.rows.size());
  Stage<Real> part = op;
  for (Index top = op.rows.begin; top < op.rows.end; top += chunk.rows) {
    part.rows = {top, std::min(top + chunk.rows, op.rows.end)};
    device_.section("stencil", [&] {
      launch(device_, over_cells("stage", {part.rows.size(), slab_.planes, slab_.n}),
             stage_kernel<Real>, part, slab_, weight, values(chunk));
    });
    device_.section("tau solve", [&] {
      add_term(chunk, op.symbol, true);
      finish(chunk, part.rows, op.reflected ? op.base : View<const Real>{}, op.out);
    });
  }
}

template void TauTransform<float>::apply(const Stage<float>&);
template void TauTransform<double>::apply(const Stage<double>&);

}  // namespace strobeam::cuda
