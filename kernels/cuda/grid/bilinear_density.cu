#include "kernels/common/grid/density.hpp"
#include "kernels/cuda/grid/tile_sum.cuh"

namespace strobeam::cuda {

template <class Real>
__global__ void bilinear_density_kernel(BilinearDensity<Real> op) {
  const Index plane = thread_plane();
  const TileRole role(op.directions[plane].along_rows());
  const Index half = op.slab.n / 2;
  const Index k = role.sum_index() - half;
  RunningSum<Real> own;
  const Direction along = op.directions[plane];
  const Places rows(op.row_of(along, k, 0), -along.sine);
  const Places columns(op.column_of(along, k, 0), along.cosine);
  for (Index m = role.part - half; m <= half && k <= half; m += sum_tile) {
    if constexpr (sizeof(Real) == sizeof(double)) {
      own.add(op.sample(plane, k, m));
    } else {
      own.add(
          op.between(plane, rows.cell(m), columns.cell(m), rows.fraction(m), columns.fraction(m)));
    }
  }
  const Real sum = role.total(own);
  if (role.part == 0 && k <= half) op.density.centre(plane)[k] = sum * op.slab.spacing;
}

template <class Real>
void run(Device& device, const BilinearDensity<Real>& op) {
  device.section("density", [&] {
    launch(device, over_sums("bilinear density", op.slab.n + 1, op.slab.planes),
           bilinear_density_kernel<Real>, op);
  });
}

template void apply(Device&, const BilinearDensity<float>&);
template void apply(Device&, const BilinearDensity<double>&);

}  // namespace strobeam::cuda
