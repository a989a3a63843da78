#include "kernels/common/grid/shear.hpp"
#include "kernels/cuda/operator.cuh"

namespace strobeam::cuda {

constexpr int tile_columns = 32;
constexpr int tile_rows = 16;
constexpr int halo = high_order_ghosts;
constexpr int tile_width = tile_columns + 2 * halo;
constexpr int tile_size = tile_width * (tile_rows + 2 * halo);

/// Narrowed once for a block, and not at each cell.
template <class Real>
struct TransportConstants {
  Real sine;
  Real cosine;
  Real damping;
  Real spacing;
  bool along_rows;
};

template <class Real>
__device__ Real field_at(const Transport<Real>& op, Index plane, bool along_rows, Index row,
                         Index column) {
  const Index line = along_rows ? op.slab.row_offset(row) : op.slab.column_offset(column);
  const Index cell = along_rows ? op.slab.column_offset(column) : op.slab.row_offset(row);
  const Real* table = op.field.centre(plane) + cell + op.shears.stored_first_node(plane, line);
  Real g = 0;
  for (int a = 0; a < shear_points; ++a) g += op.shears.weight(plane, line, a) * table[a];
  return g;
}

/// A block loads f and g f over its tile and a halo into shared memory, then differences them.
template <class Real>
__global__ void transport_kernel(Transport<Real> op) {
  const Index plane = thread_plane();
  const Index top = op.rows.begin + Index{blockIdx.y} * tile_rows;
  const Index left = Index{blockIdx.x} * tile_columns;
  Real* f = shared<Real>();
  Real* gf = f + tile_size;
  const int x = static_cast<int>(threadIdx.x);
  const int y = static_cast<int>(threadIdx.y);
  auto& narrowed = *reinterpret_cast<TransportConstants<Real>*>(gf + tile_size);
  if (x == 0 && y == 0) {
    const Direction along = op.directions[plane];
    narrowed = {static_cast<Real>(along.sine), static_cast<Real>(along.cosine),
                static_cast<Real>(op.damping), static_cast<Real>(op.slab.spacing),
                along.along_rows()};
  }
  __syncthreads();
  for (int k = y * tile_columns + x; k < tile_size; k += tile_rows * tile_columns) {
    const Index row = top - halo + k / tile_width;
    const Index column = left - halo + k % tile_width;
    const bool inside = row < op.rows.end + halo && column >= 0 && column < op.slab.n;
    f[k] = inside ? op.f.line(row, plane)[column] : 0;
    gf[k] = inside ? f[k] * field_at(op, plane, narrowed.along_rows, row, column) : 0;
  }
  __syncthreads();
  if (top + y >= op.rows.end || left + x >= op.slab.n) return;

  const int here = (y + halo) * tile_width + x + halo;
  const auto constant = [](double value) { return static_cast<Real>(value); };
  const auto down = [&](int k) { return gf[here + k * tile_width]; };
  const auto across = [&](int k) { return gf[here + k]; };
  const auto ring = [&](int k) {
    return (f[here + k] + f[here - k]) + (f[here + k * tile_width] + f[here - k * tile_width]);
  };
  const auto growth = [&](Index offset) {
    return wall_damping(as_real<Real>(2 * offset) / as_real<Real>(op.slab.n), constant,
                        [](Real a, Real b) { return a < b ? b : a; });
  };
  const Real damping = narrowed.damping * (1 + growth(op.slab.row_offset(top + y)) +
                                           growth(op.slab.column_offset(left + x)));
  op.out.line(top + y, plane)[left + x] =
      (narrowed.sine * eighth_order_slope(down, constant) -
       narrowed.cosine * eighth_order_slope(across, constant) -
       damping * eighth_order_damping(f[here], ring, constant)) /
      narrowed.spacing;
}

template <class Real>
void run(Device& device, const Transport<Real>& op) {
  const Shape blocks{divide_up(op.slab.n, tile_columns), divide_up(op.rows.size(), tile_rows),
                     op.slab.planes};
  device.section("transport", [&] {
    launch(device,
           {"transport",
            blocks,
            {tile_columns, tile_rows},
            sizeof(Real) * 2 * tile_size + sizeof(TransportConstants<Real>)},
           transport_kernel<Real>, op);
  });
}

STROBEAM_OPERATOR(Transport)

}  // namespace strobeam::cuda
