// Keeps the spans of a stage's output. What is cut depends on a row's values alone, so the bits do
// not depend on threads, ranks or a restart, which all start from different spans.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "kernels/common/grid/tau.hpp"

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
[[gnu::always_inline]] inline Index trim_columns(const Stage<Real>& op, Index planes, Index row,
                                                 Index first) {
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
[[gnu::always_inline]] inline void trim_span(const Stage<Real>& op, Index planes, Index row) {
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

/// Some rows of one strip of columns.
struct RowGroup {
  Index first_column;
  RowRange rows;
};

/// The groups that hold any of the output's spans, down each strip in turn.
template <class Real>
std::vector<RowGroup> occupied_groups(const Stage<Real>& op, Index n, Index width, Index height) {
  std::vector<RowGroup> groups;
  for (Index first = 0; first < n; first += width) {
    for (Index top = op.rows.begin; top < op.rows.end; top += height) {
      const RowRange rows{top, std::min(top + height, op.rows.end)};
      Span any;
      for (Index row = top; row < rows.end; ++row) any = any.joined(op.out.occupied(row, n));
      if (!any.within({first, first + width}).empty()) groups.push_back({first, rows});
    }
  }
  return groups;
}

}  // namespace strobeam::cpu
