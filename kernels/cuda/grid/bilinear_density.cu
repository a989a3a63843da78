#include "kernels/common/grid/density.hpp"
#include "kernels/common/grid/stencils.hpp"
#include "kernels/cuda/grid/tile_sum.cuh"

namespace strobeam::cuda {

/// Ghost rows may be in transit, so in their place it reads the slab's own, with the weight zero.
template <class Real>
__global__ void bilinear_density_kernel(BilinearDensity<Real> op) {
  const Slab& slab = op.slab;
  const Index plane = thread_plane();
  const Direction along = op.directions[plane];
  const TileRole role(along.along_rows());
  const int n = static_cast<int>(slab.n);
  const int rows = static_cast<int>(slab.rows);
  const int stride = static_cast<int>(op.f.row_stride);
  const int axis = slab.mirrored ? static_cast<int>(-slab.row_offset(0)) : -2;
  const auto share = [&](int row) { return row == axis ? Real{0.5} : Real{1}; };
  const Real* const values = op.f.line(0, plane);

  const Index k = role.sum_index() - n / 2;
  const int first = static_cast<int>(role.part) - n / 2;
  Cells row(op.row_of(along, k, first));
  Cells column(op.column_of(along, k, first));
  const Cells row_step(-along.sine * sum_tile);
  const Cells column_step(along.cosine * sum_tile);
  RunningSum<Real> own;
  STROBEAM_NO_UNROLL
  for (int m = first; m <= n / 2;
       m += sum_tile, row = row + row_step, column = column + column_step) {
    const int i = row.whole();
    const int j = column.whole();
    if (i < -1 || i >= rows || j < -1 || j >= n) continue;
    const Real* low = values + j + Index{i < 0 ? 0 : i} * stride;
    const Real* high = values + j + Index{i + 1 < rows ? i + 1 : i} * stride;
    const Real across = column.fraction<Real>();
    own.add(blend((i < 0 ? 0 : share(i)) * blend(low[0], low[1], across),
                  (i + 1 < rows ? share(i + 1) : 0) * blend(high[0], high[1], across),
                  row.fraction<Real>()));
  }
  const Real sum = role.total(own);
  if (role.part == 0 && k <= n / 2) op.density.centre(plane)[k] = sum * slab.spacing;
}

template <class Real>
void run(Device& device, const BilinearDensity<Real>& op) {
  device.section("density", [&] {
    launch(device, over_sums("bilinear density", op.slab.n + 1, op.slab.planes),
           bilinear_density_kernel<Real>, op);
  });
}

STROBEAM_OPERATOR(BilinearDensity)

}  // namespace strobeam::cuda
