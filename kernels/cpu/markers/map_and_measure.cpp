#include "kernels/cpu/markers/map_and_measure.hpp"

#include "kernels/cpu/operator.hpp"
#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

using markers::coordinates, markers::first_cube, markers::values_per_marker;

#include "kernels/common/markers/formulas.inl"

template <class Real>
HWY_FLATTEN void map_chunk(const markers::MapAndMeasure<Real>& op, Index chunk) {
  using markers::group_size;
  constexpr Index terms = std::tuple_size_v<markers::PowerSums>;
  const markers::AffineMap map = *op.map;
  Vector<double> sums[terms];  // NOLINT(modernize-avoid-c-arrays)
  for (auto& sum : sums) sum = splat<double>(0);
  for (Index k = 0; k < op.markers.chunk_size; k += lanes<double>) {
    Real* xi = op.markers.at(chunk * op.markers.chunk_size + k);
    constexpr Index ahead = 2 * group_size * markers::values_per_marker;
    for (Index a = 0; a < markers::values_per_marker; ++a) prefetch(xi + ahead + a * group_size);
    Vector<double> z[coordinates];  // NOLINT(modernize-avoid-c-arrays)
    for (Index a = 0; a < coordinates; ++a) {
      z[a] = splat<double>(map.shift[a]);
      for (Index b = 0; b < coordinates; ++b)
        z[a] = hn::MulAdd(splat<double>(map.matrix[a][b]), load_widened(xi + b * group_size), z[a]);
    }
    for (Index a = 0; op.moves && a < coordinates; ++a) {
      store_narrowed(z[a], xi + a * group_size);
      z[a] = load_widened(xi + a * group_size);
    }
    add_powers(load_widened(xi + coordinates * group_size), z, sums);
  }
  for (Index term = 0; term < terms; ++term) op.by_piece[chunk][term] = sum_of_lanes(sums[term]);
}

STROBEAM_DEFINE_TASK(map_chunk, markers::MapAndMeasure)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(map_chunk, markers::MapAndMeasure)

template <class Real>
void map_and_measure(const markers::MapAndMeasure<Real>& op, Index chunk) {
  map_chunk(op, chunk);
}

template void map_and_measure(const markers::MapAndMeasure<float>&, Index);
template void map_and_measure(const markers::MapAndMeasure<double>&, Index);

template <class Real>
void run(Device& device, const markers::MapAndMeasure<Real>& op) {
  device.section("moments", [&] {
    parallel_for(op.markers.chunks, [&](Index chunk) { map_chunk(op, chunk); });
  });
}

STROBEAM_OPERATOR(markers::MapAndMeasure)

}  // namespace strobeam::cpu
#endif
