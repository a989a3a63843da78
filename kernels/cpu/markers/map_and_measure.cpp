#include "kernels/cpu/markers/map_and_measure.hpp"

#include "kernels/cpu/operator.hpp"
#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

using markers::coordinates, markers::first_cube, markers::first_delta, markers::first_square;

#include "kernels/common/markers/formulas.inl"

template <bool HasDelta, class Real>
HWY_INLINE void map_markers(const markers::MapAndMeasure<Real>& op, Index chunk) {
  using markers::group_size;
  constexpr Index terms = std::tuple_size_v<markers::PowerSums>;
  const markers::AffineMap map = *op.map;
  Vector<double> sums[terms];  // NOLINT(modernize-avoid-c-arrays)
  for (auto& sum : sums) sum = splat<double>(0);
  for (Index k = 0; k < op.markers.chunk_size; k += lanes<double>) {
    Real* xi = op.markers.at(chunk * op.markers.chunk_size + k);
    constexpr Index width = markers::values_per_marker(HasDelta);
    for (Index a = 0; a < width; ++a) prefetch(xi + (2 * width + a) * group_size);
    Real* const delta = xi + coordinates * group_size;
    Vector<double> z[coordinates];  // NOLINT(modernize-avoid-c-arrays)
    for (Index a = 0; a < coordinates; ++a) {
      z[a] = splat<double>(map.shift[a]);
      if (HasDelta) z[a] = hn::MulAdd(splat<double>(map.dispersion[a]), load_widened(delta), z[a]);
      for (Index b = 0; b < coordinates; ++b)
        z[a] = hn::MulAdd(splat<double>(map.matrix[a][b]), load_widened(xi + b * group_size), z[a]);
    }
    for (Index a = 0; op.moves && a < coordinates; ++a) {
      store_narrowed(z[a], xi + a * group_size);
      z[a] = load_widened(xi + a * group_size);
    }
    const auto charge = load_widened(xi + (width - 1) * group_size);
    add_powers(charge, z, sums);
    if (!HasDelta) continue;
    const auto next = hn::MulAdd(splat<double>(map.delta_scale), load_widened(delta),
                                 splat<double>(map.delta_shift));
    if (op.moves) store_narrowed(next, delta);
    add_delta_powers(charge, z, op.moves ? load_widened(delta) : next, sums);
  }
  for (Index term = 0; term < terms; ++term) op.by_piece[chunk][term] = sum_of_lanes(sums[term]);
}

template <class Real>
HWY_FLATTEN void map_chunk(const markers::MapAndMeasure<Real>& op, Index chunk) {
  op.markers.has_delta ? map_markers<true>(op, chunk) : map_markers<false>(op, chunk);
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
