#include <algorithm>

#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/tau_transform.hpp"

namespace strobeam::cuda {

/// A stage's right-hand side for `op.rows`: the four-point average and the centred flux in one
/// pass, with the field interpolated from its table on the way.
template <class Real>
__global__ void stage_kernel(Stage<Real> op, Slab slab, Real weight, View<Real> rhs) {
  const Index row = op.rows.begin + thread_row();
  const Index column = thread_column();
  const Index plane = thread_plane();
  if (row >= op.rows.end || column >= slab.n) return;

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
  rhs.line(thread_row(), plane)[column] = minus_centred_flux(
      start, product(row + 1, column), product(row - 1, column), product(row, column + 1),
      product(row, column - 1), -weight * static_cast<Real>(along.sine),
      weight * static_cast<Real>(along.cosine));
}

template <class Real>
void TauTransform<Real>::apply(const Stage<Real>& op) {
  const Chunk& chunk = chunk_for(op.rows.size());
  const auto weight = static_cast<Real>(op.weight / (2 * slab_.spacing));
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
