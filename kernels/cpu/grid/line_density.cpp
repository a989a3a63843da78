#include "kernels/common/grid/density.hpp"
#include "kernels/cpu/operator.hpp"

namespace strobeam::cpu {

template <class Real>
void run(Device& device, const LineDensity<Real>& op) {
  const Slab& slab = op.slab;
  device.section("density", [&] {
    parallel_for(slab.rows, [&](Index row) {
      const Real* line = op.f.line(row, 0);
      double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
      for (Index j = 0; j < slab.n; ++j) sum += line[j];
      op.density.centre(0)[slab.row_offset(row)] = slab.share(row) * slab.spacing * sum;
    });
  });
}

STROBEAM_OPERATOR(LineDensity)

}  // namespace strobeam::cpu
