#include "kernels/common/markers/laying.hpp"
#include "kernels/cuda/formula.cuh"

namespace strobeam::cuda {

__device__ inline FormulaResults marker_at(const FormulaCode& formula, const Variables& at) {
  const FormulaResults found = evaluate(formula, at);
  if (!std::isfinite(found[4])) note_failure(formula, {found[0], found[1], found[2], found[3]});
  return found;
}

template <class Real>
__global__ void lay_sequence_kernel(markers::LaySequence<Real> op) {
  const markers::Laying<Real>& laying = op.laying;
  for (Index k = thread_column(); k < laying.markers.count(); k += grid_threads()) {
    const Index number = laying.first + k;
    laying.store(
        k, number < laying.count ? marker_at(laying.formula, op.points[number]) : FormulaResults{});
  }
}

template <class Real>
__global__ void lay_rings_kernel(markers::LayRings<Real> op) {
  using markers::RingPattern;
  const markers::Laying<Real>& laying = op.laying;
  for (Index k = thread_column(); k < laying.markers.count(); k += grid_threads()) {
    const RingPattern::Cell cell = op.pattern.cell_of(laying.first + k);
    if (cell.ring == nullptr) {
      laying.store(k, {});
      continue;
    }
    FormulaResults marker = marker_at(laying.formula, cell.at(0, 0));
    if (op.pattern.may_cross(cell)) {
      double corners = 0;
      STROBEAM_NO_UNROLL
      for (int c = 0; c < 4; ++c) corners += marker_at(laying.formula, cell.corner(c))[4];
      const int samples =
          RingPattern::is_crossed(marker[4], corners) ? RingPattern::edge_samples : 0;
      markers::CrossedCell crossed;
      for (int s = 0; s < samples; ++s) {
        const Variables at = cell.sample(s);
        crossed.add(marker_at(laying.formula, at), at[0] / cell.ring->radius);
      }
      crossed.correct(marker);
    }
    marker[4] *= cell.ring->weight;
    laying.store(k, marker);
  }
}

template <class Op>
void launch_laying(Device& device, void (*kernel)(Op), const Op& op) {
  const Index count = op.laying.markers.count();
  if (count == 0) return;
  device.section("laying", [&] {
    launch(device, over_points(device, "laying", op.laying.formula, count), kernel, op);
  });
}

template <class Real>
void run(Device& device, const markers::LaySequence<Real>& op) {
  launch_laying(device, lay_sequence_kernel<Real>, op);
}

template <class Real>
void run(Device& device, const markers::LayRings<Real>& op) {
  launch_laying(device, lay_rings_kernel<Real>, op);
}

STROBEAM_OPERATOR(markers::LaySequence)
STROBEAM_OPERATOR(markers::LayRings)

}  // namespace strobeam::cuda
