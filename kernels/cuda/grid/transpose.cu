#include "kernels/common/grid/line_shift.hpp"
#include "kernels/cuda/operator.cuh"

namespace strobeam::cuda {

constexpr Index transpose_tile = 16;
constexpr Index padded_tile = transpose_tile + 1;  // Keeps a column of the tile off one bank.

/// Goes through shared memory, so that both the reads and the writes are coalesced.
template <class Real>
__global__ void transpose_kernel(Transpose<Real> op) {
  const Slab& slab = op.slab;
  const Index top = blockIdx.y * transpose_tile;
  const Index left = blockIdx.x * transpose_tile;
  Real* tile = shared<Real>();
  if (left + threadIdx.y < slab.n && top + threadIdx.x < slab.rows) {
    tile[threadIdx.y * padded_tile + threadIdx.x] =
        op.whole(left + threadIdx.y, slab.first_row + top + threadIdx.x);
  }
  __syncthreads();
  if (thread_row() < slab.rows && thread_column() < slab.n) {
    op.out.line(thread_row(), 0)[thread_column()] = tile[threadIdx.x * padded_tile + threadIdx.y];
  }
}

template <class Real>
void run(Device& device, const Transpose<Real>& op) {
  const Shape blocks{divide_up(op.slab.n, transpose_tile), divide_up(op.slab.rows, transpose_tile)};
  device.section("transpose", [&] {
    launch(device,
           {"transpose",
            blocks,
            {transpose_tile, transpose_tile},
            sizeof(Real) * transpose_tile * padded_tile},
           transpose_kernel<Real>, op);
  });
}

STROBEAM_OPERATOR(Transpose)

}  // namespace strobeam::cuda
