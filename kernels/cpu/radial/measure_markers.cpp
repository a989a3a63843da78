#include "kernels/common/radial/kicks.hpp"
#include "kernels/cpu/operator.hpp"
#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

template <class Real>
void measure_chunk(const MeasureMarkers<Real>& op, Index chunk) {
  std::array<Vector<double>, MarkerSums::terms> sums;
  sums.fill(splat<double>(0));
  auto reach = splat<double>(0);
  const Markers<Real>& markers = op.markers;
  for (Index k = chunk * markers.chunk_size; k < (chunk + 1) * markers.chunk_size;
       k += lanes<double>) {
    const auto x = load_widened(markers.x + k);
    const auto y = load_widened(markers.y + k);
    std::array<Vector<double>, MarkerSums::terms> terms;
    monomials(load_widened(markers.charge + k), x, y, terms.data());
#pragma GCC unroll 15
    for (int t = 0; t < MarkerSums::terms; ++t) sums[t] = sums[t] + terms[t];
    reach = hn::Max(reach, hn::MulAdd(x, x, y * y));
  }
  for (int t = 0; t < MarkerSums::terms; ++t) op.by_chunk[chunk].powers[t] = sum_of_lanes(sums[t]);
  op.by_chunk[chunk].reach_squared = hn::GetLane(hn::MaxOfLanes(Tag<double>(), reach));
}

STROBEAM_DEFINE_TASK(measure_chunk, MeasureMarkers)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(measure_chunk, MeasureMarkers)

template <class Real>
void run(Device& device, const MeasureMarkers<Real>& op) {
  device.section("moments", [&] {
    parallel_for(op.markers.chunks, [&](Index chunk) { measure_chunk(op, chunk); });
  });
}

STROBEAM_OPERATOR(MeasureMarkers)

}  // namespace strobeam::cpu
#endif
