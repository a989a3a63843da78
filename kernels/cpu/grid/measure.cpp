#include <algorithm>

#include "kernels/cpu/grid/line_sums.hpp"
#include "kernels/cpu/operator.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/grid/measure.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

template <class Real>
LineSums sum_line(const Real* line, const Real* next, Index n, Span columns) {
  const Tag<double> d;
  auto f = hn::Zero(d);
  auto xi2_f = f;
  auto xi2_xi2_f = f;
  auto square = f;
  auto cube_f = f;
  auto fourth_f = f;
  auto xi2 = hn::Iota(d, static_cast<double>(columns.begin) - static_cast<double>(n) / 2);
#pragma GCC unroll 4
  for (Index j = columns.begin; j < columns.end; j += lanes<double>) {
    prefetch(next + j);
    const auto value = load_widened(line + j);
    const auto weighted = xi2 * value;
    f = f + value;
    xi2_f = xi2_f + weighted;
    xi2_xi2_f = hn::MulAdd(xi2, weighted, xi2_xi2_f);
    const auto xi2_xi2 = xi2 * xi2;
    cube_f = hn::MulAdd(xi2_xi2, weighted, cube_f);
    fourth_f = hn::MulAdd(xi2_xi2, xi2 * weighted, fourth_f);
    square = hn::MulAdd(value, value, square);
    xi2 = xi2 + splat<double>(lanes<double>);
  }
  const double first = columns.begin == 0 ? line[0] : 0;
  const double last = columns.end >= n ? line[n - 1] : 0;
  return {sum_of_lanes(f),       sum_of_lanes(xi2_f),         sum_of_lanes(xi2_xi2_f),
          sum_of_lanes(square),  first * first + last * last, sum_of_lanes(cube_f),
          sum_of_lanes(fourth_f)};
}

template <class Real>
HWY_NOINLINE void sum_lines(const Slab& slab, View<const Real> f, Index row, LineSums* by_plane) {
  const Span columns = f.occupied(row, slab.n).aligned(lanes<double>);
  for (Index plane = 0; plane < slab.planes && !columns.empty(); ++plane) {
    const Real* next = plane + 2 < slab.planes
                           ? f.line(row, plane + 2)
                           : f.line(std::min(row + 1, slab.rows - 1), (plane + 2) % slab.planes);
    by_plane[plane] = sum_line(f.line(row, plane), next, slab.n, columns);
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
template void apply(Device&, const Measure<float>&);
template void apply(Device&, const Measure<double>&);

}  // namespace strobeam::cpu
#endif
