// Keeps the spans of a stage's output. What is cut depends on a row's values alone, so the bits do
// not depend on threads, ranks or a restart, which all start from different spans.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "kernels/common/grid/tau.hpp"
#include "kernels/cpu/threads.hpp"

namespace strobeam::cpu {

/// Before the stage: takes in every column that the stencil can reach. The old span stays in, so
/// that its values are overwritten.
template <class Real>
void widen_spans(const Stage<Real>& op, const Slab& slab) {
  if (op.out.spans == nullptr) return;
  for (Index row = op.rows.begin; row < op.rows.end; ++row) {
    const auto near = [&](View<const Real> view) {
      return view.occupied(row, slab.n)
          .joined(view.occupied(row - 1, slab.n))
          .joined(view.occupied(row + 1, slab.n))
          .widened(1);
    };
    const Span base = op.averaged ? near(op.base) : op.base.occupied(row, slab.n);
    op.out.spans[row] = op.out.spans[row].joined(base).joined(near(op.source)).within({0, slab.n});
  }
}

/// Zeroes the negligible columns at one end of a cache line's worth. Returns how many those are.
template <bool FromLeft, class Real>
Index trim_columns(const Stage<Real>& op, Index planes, Index row, Index first) {
  constexpr Index count = Padding<Real>::margin;
  std::array<Real, count> sums{};  // Unlike a maximum, a sum keeps a NaN.
  for (Index plane = 0; plane < planes; ++plane) {
    const Real* values = op.out.line(row, plane) + first;
#pragma omp simd
    for (Index j = 0; j < count; ++j) sums[j] += std::abs(values[j]);
  }
  const double limit = op.negligible * static_cast<double>(planes);
  std::array<Real, count> keep;
  keep.fill(1);
  bool any = false;
  Index cut = 0;
  for (; cut < count; ++cut) {
    const Index j = FromLeft ? cut : count - 1 - cut;
    if (!(sums[j] <= limit)) break;
    keep[j] = 0;
    any = any || sums[j] != 0;
  }
  for (Index plane = 0; plane < planes && any; ++plane) {
    Real* const values = op.out.line(row, plane) + first;
#pragma omp simd
    for (Index j = 0; j < count; ++j) values[j] = values[j] * keep[j] + 0;  // Never -0.
  }
  return cut;
}

/// Once a row is whole: cuts the negligible columns off both its ends.
template <class Real>
void trim_span(const Stage<Real>& op, Index planes, Index row) {
  if (op.out.spans == nullptr) return;
  constexpr Index count = Padding<Real>::margin;
  // The transform pairs columns, and rounding errors pass from one to the other.
  Span span = op.out.spans[row].aligned(Padding<Real>::column_group);
  for (Index cut = count; cut == count && !span.empty(); span.begin += cut)
    cut = trim_columns<true>(op, planes, row, span.begin);
  for (Index cut = count; cut == count && !span.empty(); span.end -= cut)
    cut = trim_columns<false>(op, planes, row, span.end - count);
  op.out.spans[row] = span;
}

/// Cuts the rows into blocks, each with a share of the work that is left. The first are tall, which
/// saves the two extra rows that a block starts with, and the last let the threads end together.
template <class Real>
std::vector<RowRange> blocks_of_rows(const Stage<Real>& op, const Slab& slab, Index across) {
  constexpr Index fewest_rows = 4;
  const auto work = [&](Index row) { return op.out.occupied(row, slab.n).size(); };
  Index left = 0;
  for (Index row = op.rows.begin; row < op.rows.end; ++row) left += work(row);
  const Index parts = std::max<Index>(1, (omp_get_max_threads() + 1) / across);
  std::vector<RowRange> blocks;
  for (Index row = op.rows.begin; left > 0;) {
    while (work(row) == 0) ++row;
    const Index top = row;
    const Index rest = left - left / parts;
    while (left > 0 && (left > rest || row < top + fewest_rows)) left -= work(row++);
    blocks.push_back({top, row});
  }
  return blocks;
}

}  // namespace strobeam::cpu
