#include <algorithm>

#include "kernels/cpu/grid/line_sums.hpp"
#include "kernels/cpu/operator.hpp"
#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// A line's sums, lane by lane.
struct LaneSums {
  Vector<double> f;
  Vector<double> xi2_f;
  Vector<double> xi2_xi2_f;
  Vector<double> square;
  Vector<double> cube_f;
  Vector<double> fourth_f;

  template <class Real>
  [[nodiscard]] HWY_INLINE LineSums total(const Real* line, Index n, Span columns) const {
    const double first = columns.begin == 0 ? line[0] : 0;
    const double last = columns.end >= n ? line[n - 1] : 0;
    return {sum_of_lanes(f),       sum_of_lanes(xi2_f),         sum_of_lanes(xi2_xi2_f),
            sum_of_lanes(square),  first * first + last * last, sum_of_lanes(cube_f),
            sum_of_lanes(fourth_f)};
  }
};

/// Two planes at a time, which share the powers of xi2. An odd one out is paired with itself.
template <class Real>
HWY_NOINLINE void sum_lines(const Slab& slab, View<const Real> f, Index row, LineSums* by_plane) {
  const Span columns = f.occupied(row, slab.n).aligned(lanes<double>);
  for (Index plane = 0; plane < slab.planes && !columns.empty(); plane += 2) {
    const Index partner = std::min(plane + 1, slab.planes - 1);
    const Real* line = f.line(row, plane);
    const Real* other_line = f.line(row, partner);
    const auto zero = splat<double>(0);
    LaneSums one{zero, zero, zero, zero, zero, zero};
    LaneSums other = one;
    auto xi2 = hn::Iota(Tag<double>(), static_cast<double>(slab.column_offset(columns.begin)));
    for (Index j = columns.begin; j < columns.end; j += lanes<double>) {
      const auto value = load_widened(line + j);
      const auto other_value = load_widened(other_line + j);
      const auto add = [&](Vector<double> LaneSums::* sum, Vector<double> power) HWY_ATTR {
        one.*sum = hn::MulAdd(power, value, one.*sum);
        other.*sum = hn::MulAdd(power, other_value, other.*sum);
      };
      one.f = one.f + value;
      other.f = other.f + other_value;
      one.square = hn::MulAdd(value, value, one.square);
      other.square = hn::MulAdd(other_value, other_value, other.square);
      add(&LaneSums::xi2_f, xi2);
      add(&LaneSums::xi2_xi2_f, xi2 * xi2);
      add(&LaneSums::cube_f, xi2 * xi2 * xi2);
      add(&LaneSums::fourth_f, xi2 * xi2 * xi2 * xi2);
      xi2 = xi2 + splat<double>(lanes<double>);
    }
    by_plane[plane] = one.total(line, slab.n, columns);
    by_plane[partner] = other.total(other_line, slab.n, columns);
  }
}

template <class Real>
void sum_row(const RowSums<Real>& op, Index row) {
  sum_lines(op.slab, op.f, row, op.lines + row * op.slab.planes);
}

template <class Real>
void measure_group(const Measure<Real>& op, Index group) {
  const Index planes = op.slab.planes;
  for (Index plane = 0; plane < planes; ++plane) op.partial(group, plane) = {};
  auto* const fresh = scratch<LineSums>(planes);
  const Index end = std::min(op.slab.rows, (group + 1) * op.group_rows);
  for (Index row = group * op.group_rows; row < end; ++row) {
    if (op.f.occupied(row, op.slab.n).empty()) continue;
    if (op.lines == nullptr) sum_lines(op.slab, op.f, row, fresh);
    const LineSums* lines = op.lines == nullptr ? fresh : op.lines + row * planes;
    for (Index plane = 0; plane < planes; ++plane)
      op.add_line(op.partial(group, plane), row, lines[plane]);
  }
}

STROBEAM_DEFINE_TASK(sum_row, RowSums)
STROBEAM_DEFINE_TASK(measure_group, Measure)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(sum_row, RowSums)
STROBEAM_EXPORT_TASK(measure_group, Measure)

template <class Real>
void RowSums<Real>::take(Index row) const {
  sum_row(*this, row);
}

template <class Real>
void run(Device& device, const Measure<Real>& op) {
  device.section("moments", [&] {
    parallel_for(op.groups(), [&](Index group) { measure_group(op, group); }, Deal::on_demand);
    for (Index plane = 0; plane < op.slab.planes; ++plane) op.add_groups(plane);
  });
}

template struct RowSums<float>;
template struct RowSums<double>;
STROBEAM_OPERATOR(Measure)

}  // namespace strobeam::cpu
#endif
