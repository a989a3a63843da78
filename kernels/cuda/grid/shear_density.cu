#include "kernels/common/grid/shear.hpp"
#include "kernels/cuda/grid/tile_sum.cuh"

namespace strobeam::cuda {

template <class Real>
__global__ void shear_density_kernel(ShearDensity<Real> op) {
  const Slab& slab = op.slab;
  const Index plane = thread_plane();
  const Direction along = op.directions[plane];
  const bool rows = along.along_rows();
  const TileRole role(rows);
  const Index k = role.sum_index() - op.density.reach;
  RunningSum<Real> own;
  for (Index line = role.part; line < (rows ? slab.rows : slab.n); line += sum_tile) {
    const Index offset = rows ? slab.row_offset(line) : slab.column_offset(line);
    const Index last_cell = k - op.shears.stored_first_node(plane, offset) -
                            (rows ? slab.column_offset(0) : slab.row_offset(0));
    for (int a = 0; a < shear_points; ++a) {
      const Index row = rows ? line : last_cell - a;
      const Index column = rows ? last_cell - a : line;
      if (row < 0 || row >= slab.rows || column < 0 || column >= slab.n) continue;
      own.add(slab.share<Real>(row) * op.shears.weight(plane, offset, a) *
              op.f.line(row, plane)[column]);
    }
  }
  const Real sum = role.total(own);
  if (role.part == 0 && k <= op.density.reach) {
    op.density.centre(plane)[k] = sum * slab.spacing / std::abs(along.node_spacing);
  }
}

template <class Real>
void run(Device& device, const ShearDensity<Real>& op) {
  device.section("density", [&] {
    launch(device, over_sums("shear density", op.density.length(), op.slab.planes),
           shear_density_kernel<Real>, op);
  });
}

STROBEAM_OPERATOR(ShearDensity)

}  // namespace strobeam::cuda
