#include "kernels/common/grid/density.hpp"
#include "kernels/cuda/grid/tile_sum.cuh"

namespace strobeam::cuda {

template <class Real>
__global__ void line_density_kernel(LineDensity<Real> op) {
  const Slab& slab = op.slab;
  const TileRole role(false);
  const Index row = role.sum_index();
  RunningSum<Real> own;
  for (Index j = role.part; j < slab.n && row < slab.rows; j += sum_tile)
    own.add(op.f.line(row, 0)[j]);
  const Real sum = role.total(own);
  if (role.part == 0 && row < slab.rows) {
    op.density.centre(0)[slab.row_offset(row)] = slab.share(row) * slab.spacing * sum;
  }
}

template <class Real>
void run(Device& device, const LineDensity<Real>& op) {
  device.section("density", [&] {
    launch(device, over_sums("line density", op.slab.rows, 1), line_density_kernel<Real>, op);
  });
}

STROBEAM_OPERATOR(LineDensity)

}  // namespace strobeam::cuda
