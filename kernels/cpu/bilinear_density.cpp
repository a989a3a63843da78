// One task sums one plane, with vector lanes along v.
#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/cpu/device.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/bilinear_density.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/neighbours-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// The m in [begin, end).
struct Run {
  Index begin;
  Index end;

  /// Keeps the m with low <= start + m * slope <= high.
  void keep(double start, double slope, double inverse_slope, double low, double high) {
    if (std::abs(slope) < 1e-9) {
      if (start < low || start > high) end = begin;
      return;
    }
    const double one = (low - start) * inverse_slope;
    const double other = (high - start) * inverse_slope;
    begin = std::max(begin, static_cast<Index>(std::ceil(std::min(one, other))));
    end = std::min(end, static_cast<Index>(std::floor(std::max(one, other))) + 1);
  }
};

inline constexpr Index longest_segment = 128;

/// Sums `count` samples that lie well inside the slab, from the fractional `row` and `column`.
/// Positions count from the first sample, so that they fit 32 bits and single precision.
template <class Real>
double sum_segment(const View<const Real>& f, Index plane, const Direction& along, double row,
                   double column, Index count, Index prefetch_offset) {
  const Tag<Real> d;
  const hn::Rebind<std::int32_t, Tag<Real>> d_offset;
  const Real* const origin =
      f.line(static_cast<Index>(std::floor(row)), plane) + static_cast<Index>(std::floor(column));
  const auto first_row = splat<Real>(row - std::floor(row));
  const auto first_column = splat<Real>(column - std::floor(column));
  const auto row_slope = splat<Real>(-along.sine);
  const auto column_slope = splat<Real>(along.cosine);
  const auto last = splat<Real>(count - 1);

  // Addresses are worked out first, so that the loads below never wait for them.
  HWY_ALIGN std::array<std::int32_t, longest_segment> offsets;
  HWY_ALIGN std::array<Real, longest_segment> row_fractions;
  HWY_ALIGN std::array<Real, longest_segment> column_fractions;
  auto sample = hn::Iota(d, 0);
  for (Index s = 0; s < count; s += lanes<Real>) {
    const auto p = hn::MulAdd(hn::Min(sample, last), row_slope, first_row);
    const auto q = hn::MulAdd(hn::Min(sample, last), column_slope, first_column);
    const auto i = hn::Floor(p);
    const auto j = hn::Floor(q);
    store(p - i, &row_fractions[s]);
    store(q - j, &column_fractions[s]);
    if constexpr (sizeof(Real) == sizeof(double)) {
      const auto offset = hn::MulAdd(i, splat<Real>(f.row_stride), j);
      hn::StoreU(hn::DemoteTo(d_offset, offset), d_offset, &offsets[s]);
    } else {
      store(hn::ConvertTo(d_offset, i) * splat<std::int32_t>(f.row_stride) +
                hn::ConvertTo(d_offset, j),
            &offsets[s]);
    }
    sample = sample + splat<Real>(lanes<Real>);
  }

  const auto interpolated = [&](Index s) HWY_ATTR {
    Vector<Real> low_left;
    Vector<Real> low_right;
    Vector<Real> high_left;
    Vector<Real> high_right;
    load_neighbours(origin, &offsets[s], low_left, low_right);
    load_neighbours(origin + f.row_stride, &offsets[s], high_left, high_right);
    return bilinear(low_left, low_right, high_left, high_right, load(&row_fractions[s]),
                    load(&column_fractions[s]));
  };
  auto sum = hn::Zero(d);
  Index s = 0;
  for (; s + lanes<Real> <= count; s += lanes<Real>) {
    __builtin_prefetch(origin + offsets[s] + prefetch_offset, 0, 2);
    sum = sum + interpolated(s);
  }
  if (s < count) sum = sum + hn::IfThenElseZero(hn::FirstN(d, count - s), interpolated(s));
  return sum_of_lanes(sum);
}

template <class Real>
void sum_plane(const BilinearDensity<Real>& op, Index plane) {
  const Slab& slab = op.slab;
  const Direction& along = op.directions[plane];
  const Index half = slab.n / 2;
  const Index segment = std::clamp<Index>((Index{1} << 30) / op.f.row_stride, 1, longest_segment);
  const double row_inverse = -1 / along.sine;
  const double column_inverse = 1 / along.cosine;
  const auto rows = static_cast<double>(slab.rows);
  const double first_whole_row = slab.share(0) == 1 ? 0 : 1;
  constexpr double rounding = 1e-3;

  for (Index k = -half; k <= half; ++k) {
    const double row = op.row_of(along, k, 0);
    Run touching{-half, half + 1};
    touching.keep(op.column_of(along, k, 0), along.cosine, column_inverse, -1,
                  static_cast<double>(slab.n));
    touching.keep(row, -along.sine, row_inverse, -1, rows);
    Run inside = touching;
    inside.keep(row, -along.sine, row_inverse, first_whole_row + rounding, rows - 1 - rounding);
    if (inside.begin >= inside.end) inside = {touching.end, touching.end};

    // Fetch what a later line will need; successive lines take turns at the lanes.
    constexpr double lines_ahead = 16;
    const auto lane = static_cast<double>((k + half) % lanes<Real>);
    const Index prefetch_offset =
        static_cast<Index>(lines_ahead * along.cosine - lane * along.sine) * op.f.row_stride +
        static_cast<Index>(lines_ahead * along.sine + lane * along.cosine);

    double sum = 0;
    for (Index m = touching.begin; m < inside.begin; ++m) sum += op.sample(plane, k, m);
    for (Index m = inside.begin; m < inside.end; m += segment) {
      sum += sum_segment(op.f, plane, along, op.row_of(along, k, m), op.column_of(along, k, m),
                         std::min(segment, inside.end - m), prefetch_offset);
    }
    for (Index m = inside.end; m < touching.end; ++m) sum += op.sample(plane, k, m);
    op.density.centre(plane)[k] = sum * slab.spacing;
  }
}

STROBEAM_DEFINE_TASK(sum_plane, BilinearDensity)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(sum_plane, BilinearDensity)

template <class Real>
void apply(Device& device, const BilinearDensity<Real>& op) {
  device.section("density", [&] {
    parallel_for(op.slab.planes, [&](Index plane) { sum_plane(op, plane); }, Deal::on_demand);
  });
}

template void apply(Device&, const BilinearDensity<float>&);
template void apply(Device&, const BilinearDensity<double>&);

}  // namespace strobeam::cpu
#endif
