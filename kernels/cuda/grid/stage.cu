#include <algorithm>

#include "kernels/cuda/grid/tau_transform.hpp"
#include "kernels/cuda/narrow.cuh"

namespace strobeam::cuda {

/// What a stage needs of one plane, about one cell of it.
template <class Real>
class StagePlane {
 public:
  __device__ StagePlane(const Stage<Real>& op, const Slab& slab, Real weight, Index row,
                        Index plane, Index column)
      : source_(op.source.line(row, plane) + column),
        stride_(static_cast<int>(op.source.row_stride)),
        field_(op.field.centre(plane)),
        cosine_(op.directions[plane].cosine),
        sine_(op.directions[plane].sine),
        radius_(static_cast<int>(slab.row_offset(row)) * cosine_ +
                static_cast<int>(slab.column_offset(column)) * sine_),
        row_weight_(-weight * static_cast<Real>(op.directions[plane].sine)),
        column_weight_(weight * static_cast<Real>(op.directions[plane].cosine)) {}

  /// g F, so many rows and columns on. g is interpolated from its table.
  [[nodiscard]] __device__ Real product(int down, int along) const {
    const Cells r = radius_ + down * cosine_ + along * sine_;
    const Real* node = field_ + r.whole();
    return source_[Index{down} * stride_ + along] * blend(node[0], node[1], r.fraction<Real>());
  }

  /// The right-hand side, from the four products around a cell.
  [[nodiscard]] __device__ Real side(Real start, Real below, Real above, Real right,
                                     Real left) const {
    return minus_centred_flux(start, below, above, right, left, row_weight_, column_weight_);
  }

 private:
  const Real* source_;
  int stride_;
  const Real* field_;
  Cells cosine_;
  Cells sine_;
  Cells radius_;
  Real row_weight_;
  Real column_weight_;
};

template <bool Averaged, class Real>
__device__ Real start_of(const Real* base, Index down) {
  return Averaged ? four_point_average(base[down], base[-down], base[1], base[-1], Real{0.25})
                  : *base;
}

constexpr int stencil_rows = 8;
constexpr int stencil_columns = 128;
constexpr int stencil_width = stencil_columns + 2;

/// A thread walks down a column of the block's tile, and finds each product there once. Its
/// neighbours read them from shared memory.
template <class Real, bool Averaged>
__global__ void stage_kernel(Stage<Real> op, Slab slab, Real weight, View<Real> rhs) {
  const Index top = Index{blockIdx.y} * stencil_rows;
  const Index row = op.rows.begin + top;
  const int rows = static_cast<int>(std::min(op.rows.end - row, Index{stencil_rows}));
  const int thread = static_cast<int>(threadIdx.x);
  const Index column = thread_column();
  const int columns =
      static_cast<int>(std::min(slab.n - (column - thread), Index{stencil_columns}));
  const StagePlane<Real> plane(op, slab, weight, row, thread_plane(), column);

  Real* const tile = shared<Real>() + 1;
  if (thread < 2 * rows) {
    const int beside = thread % 2 == 0 ? -1 : columns;
    tile[thread / 2 * stencil_width + beside] = plane.product(thread / 2, beside - thread);
  }
  const int own_rows = thread < columns ? rows : -2;
  std::array<Real, stencil_rows + 2> products{};
  for (int k = -1; k <= stencil_rows; ++k) {
    if (k <= own_rows) products[k + 1] = plane.product(k, 0);
  }
  std::array<Real, stencil_rows> starts{};
  const Real* base = op.base.line(row, thread_plane()) + column;
  for (int k = 0; k < stencil_rows && k < own_rows; ++k, base += op.base.row_stride) {
    tile[k * stencil_width + thread] = products[k + 1];
    starts[k] = start_of<Averaged>(base, op.base.row_stride);
  }
  __syncthreads();
  Real* out = rhs.line(top, thread_plane()) + column;
  for (int k = 0; k < stencil_rows && k < own_rows; ++k, out += rhs.row_stride) {
    const Real* own = tile + k * stencil_width + thread;
    *out = plane.side(starts[k], products[k + 2], products[k], own[1], own[-1]);
  }
}

constexpr int fused_columns = 32;
constexpr int fused_lines = 8;   // Of threads in a block.
constexpr int fused_planes = 4;  // That a thread sums at once.

/// A block keeps every plane of some columns of one row in shared memory, and applies the symbol
/// there as a circulant matrix. That takes more arithmetic than an FFT, but suits any plane count.
template <class Real>
__global__ void fused_stage_kernel(Stage<Real> op, Slab slab, Real weight) {
  const Index row = op.rows.begin + blockIdx.y;
  const Index column = thread_column();
  const int planes = static_cast<int>(slab.planes);
  const int own_planes = column < slab.n ? planes : 0;
  const int line = static_cast<int>(threadIdx.y);
  auto* const sides = shared<std::array<Real, fused_columns>>();
  STROBEAM_NO_UNROLL
  for (int l = line; l < own_planes; l += fused_lines) {
    const StagePlane<Real> plane(op, slab, weight, row, l, column);
    const Real* base = op.base.line(row, l) + column;
    sides[l][threadIdx.x] = plane.side(
        op.averaged ? start_of<true>(base, op.base.row_stride) : *base, plane.product(1, 0),
        plane.product(-1, 0), plane.product(0, 1), plane.product(0, -1));
  }
  // Twice over, so that a distance of either sign is an index.
  const auto* loaded = static_cast<const Complex<Real>*>(op.symbol.values) + planes;
  Real* const weights = shared<Real>() + planes * fused_columns;
  STROBEAM_NO_UNROLL
  for (int k = line * fused_columns + static_cast<int>(threadIdx.x); k < 2 * planes + fused_planes;
       k += fused_lines * fused_columns)
    weights[k] = loaded[k % planes].re;
  __syncthreads();

  for (int first = line * fused_planes; first < own_planes; first += fused_lines * fused_planes) {
    // Weighting differences keeps the mean over tau, and so the mass, whatever the weights'
    // rounding.
    const Real level = sides[first][threadIdx.x];
    std::array<Real, fused_planes> sums{};
    for (int from = 0; from < planes; ++from) {
      const Real difference = sides[from][threadIdx.x] - level;
      for (int k = 0; k < fused_planes; ++k)
        sums[k] += weights[planes + first + k - from] * difference;
    }
    for (int k = 0; k < fused_planes && first + k < planes; ++k) {
      const Real less = op.reflected ? op.base.line(row, first + k)[column] : 0;
      op.out.line(row, first + k)[column] = (loaded[planes].re * level - less) + sums[k];
    }
  }
}

template <class Real>
void TauTransform<Real>::apply(const Stage<Real>& op) {
  const auto weight = static_cast<Real>(op.weight / (2 * slab_.spacing));
  if (fused_ && op.rows.size() > 0) {
    const Launch how{"fused stage",
                     {divide_up(slab_.n, fused_columns), op.rows.size()},
                     {fused_columns, fused_lines},
                     (slab_.planes * (fused_columns + 2) + fused_planes) * sizeof(Real)};
    device_.section("fused stage",
                    [&] { launch(device_, how, fused_stage_kernel<Real>, op, slab_, weight); });
    return;
  }
  const Chunk& chunk = chunk_for(op.rows.size());
  Stage<Real> part = op;
  for (Index top = op.rows.begin; top < op.rows.end; top += chunk.rows) {
    part.rows = {top, std::min(top + chunk.rows, op.rows.end)};
    device_.section("stencil", [&] {
      const Launch how{"stage",
                       {divide_up(slab_.n, stencil_columns),
                        divide_up(part.rows.size(), stencil_rows), slab_.planes},
                       {stencil_columns},
                       sizeof(Real) * stencil_rows * stencil_width};
      launch(device_, how, op.averaged ? stage_kernel<Real, true> : stage_kernel<Real, false>, part,
             slab_, weight, values(chunk));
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
