#include "kernels/cpu/grid/tau_transform.hpp"

namespace strobeam::cpu {

template <class Real>
void TauTransform<Real>::apply(const Filter<Real>& op) {
  device_.section("tau filter", [&] {
    parallel_for(slab_.rows, [&](Index row) {
      Real* const work = scratch<Real>(plan_.work_size());
      // Whole lines stream best from memory, but FFTW's plans are for one tile.
      const Index width = plan_.across_lanes ? slab_.n : plan_.tile_columns;
      Filter<Real> tile = op;
      for (Index first = 0; first < slab_.n; first += width) {
        filter_tile<Real>({&plan_,
                           tile.terms.data(),
                           op.count,
                           {},
                           tile.out,
                           std::min(width, slab_.n - first),
                           work},
                          row);
        tile.out.origin += width;
        for (int t = 0; t < op.count; ++t) tile.terms[t].input.origin += width;
      }
    });
  });
}

template void TauTransform<float>::apply(const Filter<float>&);
template void TauTransform<double>::apply(const Filter<double>&);

}  // namespace strobeam::cpu
