// Multiplies one tile by its symbols along tau, while it is in the cache.
#include <algorithm>
#include <array>
#include <bit>

#include "kernels/cpu/grid/tau_plan.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/grid/tau_tile.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/grid/butterflies-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// Transforms one `Pair` of columns: two levels a pass, down to groups of `Leaf` values that are
/// finished in registers.
template <class Real, int Leaf>
struct LaneTransform {
  static constexpr Index width = Pair<Real>::size;

  Index planes;
  const std::complex<Real>* twiddles;

  /// Two levels of every group of `size` values.
  template <bool Down>
  HWY_INLINE void pass(Real* work, Index size) const {
    const Index stride = size / 4 * width;
    Index node = planes / size;
    for (Real* group = work; group < work + planes * width; group += size * width, ++node) {
      for (Real* at = group; at < group + stride; at += width) {
        std::array<Pair<Real>, 4> x;
        load_all<4>(x.data(), at, stride);
        descend<4, 1, Down, !Down>(x.data(), twiddles, node, [](Pair<Real>*, Index) HWY_ATTR {});
        store_all<4>(x.data(), at, stride);
      }
    }
  }

  HWY_INLINE void down_to_leaves(const Real* in, Index plane_stride, Real* work) const {
    const Index quarter = planes / 4;
    for (Index k = 0; k < quarter; ++k) {
      std::array<Pair<Real>, 4> x;
      load_all<4>(x.data(), in + k * plane_stride, quarter * plane_stride);
#pragma GCC unroll 4
      for (int q = 0; q < 4; ++q)
        __builtin_prefetch(in + (k + q * quarter) * plane_stride + 2 * Padding<Real>::margin);
      split_root(x.data());
      store_all<4>(x.data(), work + k * width, quarter * width);
    }
    for (Index size = quarter; size > Leaf; size /= 4) pass<true>(work, size);
  }

  /// Finishes the split of each leaf, calls `at_pair(values, index)`, and merges again if `Up`.
  template <bool Up, class AtPair>
  HWY_INLINE void leaves(Real* work, const AtPair& at_pair) const {
    const auto at_node = [&](Pair<Real>* x, Index node) HWY_ATTR { at_pair(x, node - planes / 2); };
    for (Index k = 0; k < planes; k += Leaf) {
      std::array<Pair<Real>, Leaf> x;
      load_all<Leaf>(x.data(), work + k * width, width);
      descend<Leaf, 2, true, Up>(x.data(), twiddles,
                                 (planes + k) >> std::countr_zero(unsigned{Leaf}), at_node);
      if constexpr (Up) store_all<Leaf>(x.data(), work + k * width, width);
    }
  }

  template <bool Subtract>
  HWY_INLINE void up_from_leaves(Real* work, const Real* minus, const View<Real>& out) const {
    const Index quarter = planes / 4;
    const Index stride = quarter * out.plane_stride;
    for (Index size = Index{4} * Leaf; size <= quarter; size *= 4) pass<false>(work, size);
    for (Index k = 0; k < quarter; ++k) {
      std::array<Pair<Real>, 4> x;
      load_all<4>(x.data(), work + k * width, quarter * width);
      merge_root(x.data());
#pragma GCC unroll 4
      for (int q = 0; q < 4; ++q) {
        const Index at = k * out.plane_stride + q * stride;
        (Subtract ? x[q] - Pair<Real>::from(minus + at) : x[q]).to(out.origin + at);
        __builtin_prefetch(out.origin + at + 2 * Padding<Real>::margin, 1);
      }
    }
  }
};

/// Asks for a tile's lines in order, a little at a time. The transform itself leaves the memory
/// idle.
template <class Real>
class ReadAhead {
 public:
  HWY_INLINE explicit ReadAhead(const TauTile<Real>& tile)
      : line_(tile.ahead.origin), stride_(tile.ahead.plane_stride), columns_(tile.columns) {}

  HWY_INLINE void advance(Index values) {
    if (line_ == nullptr) return;
    for (Index j = 0; j < values; j += Padding<Real>::margin) prefetch(line_ + column_ + j);
    column_ += values;
    if (column_ < columns_) return;
    column_ = 0;
    line_ += stride_;
  }

 private:
  const Real* line_;
  Index stride_;
  Index columns_;
  Index column_ = 0;
};

/// `Planes` is the number of planes if it is known at compile time, and otherwise zero.
template <int Leaf, Index Planes, class Real>
HWY_FLATTEN HWY_NOINLINE void filter_across_lanes(const TauTile<Real>& tile, Index row) {
  const Index planes = Planes > 0 ? Planes : tile.plan->planes;
  const LaneTransform<Real, Leaf> transform{planes, tile.plan->twiddles.data()};
  constexpr Index width = Pair<Real>::size;
  Real* const work = tile.work;
  Real* const sum = work + planes * width;
  ReadAhead<Real> ahead(tile);
  for (Index j = 0; j < tile.columns; j += width) {
    for (int t = 0; t < tile.count; ++t) {
      const FilterTerm<Real>& term = tile.terms[t];
      const auto* symbol = static_cast<const std::complex<Real>*>(term.symbol.values);
      const auto multiply = [&](Pair<Real>* x, Index pair) HWY_ATTR {
        const std::complex<Real>* c = symbol + 3 * pair;
        ahead.advance(2 * width);
        const Pair<Real> low = x[0].times(c[0]).plus(c[2], x[1]);
        x[1] = x[1].times(c[0]).plus(c[1], x[0]);
        x[0] = low;
      };
      const auto multiply_add = [&](Pair<Real>* x, Index pair) HWY_ATTR {
        const std::complex<Real>* c = symbol + 3 * pair;
        const Real* before = sum + 2 * pair * width;
        const Pair<Real> low = Pair<Real>::from(before).plus(c[0], x[0]).plus(c[2], x[1]);
        x[1] = Pair<Real>::from(before + width).plus(c[0], x[1]).plus(c[1], x[0]);
        x[0] = low;
      };
      const auto into_sum = [&](const auto& product) HWY_ATTR {
        transform.template leaves<false>(work, [&](Pair<Real>* x, Index pair) HWY_ATTR {
          product(x, pair);
          store_all<2>(x, sum + 2 * pair * width, width);
        });
      };
      transform.down_to_leaves(term.input.line(row, 0) + j, term.input.plane_stride, work);
      if (tile.count == 1) {
        transform.template leaves<true>(work, multiply);
      } else if (t == 0) {
        into_sum(multiply);
      } else if (t + 1 < tile.count) {
        into_sum(multiply_add);
      } else {
        transform.template leaves<true>(work, multiply_add);
      }
    }
    const View<Real> out{tile.out.line(row, 0) + j, 0, tile.out.plane_stride};
    if (tile.minus.origin != nullptr) {
      transform.template up_from_leaves<true>(work, tile.minus.line(row, 0) + j, out);
    } else {
      transform.template up_from_leaves<false>(work, nullptr, out);
    }
  }
}

template <class Real>
void filter_with_fftw(const TauTile<Real>& tile, Index row) {
  const TauPlan<Real>& plan = *tile.plan;
  const Index width = plan.tile_columns;
  Real* const values = tile.work;
  Real* const modes = values + plan.planes * width;
  Real* const sum = modes + plan.planes * width;
  std::fill_n(values, plan.work_size(), Real{0});
  for (int t = 0; t < tile.count; ++t) {
    for (Index l = 0; l < plan.planes; ++l) {
      std::copy_n(tile.terms[t].input.line(row, l), tile.columns, values + l * width);
    }
    plan.forward(values, modes);
    for (Index l = 0; l < plan.planes; ++l) {
      const auto factor = static_cast<const std::complex<Real>*>(tile.terms[t].symbol.values)[l];
      for (Index j = l * width; j < (l + 1) * width; j += 2) {
        sum[j] += factor.real() * modes[j] - factor.imag() * modes[j + 1];
        sum[j + 1] += factor.real() * modes[j + 1] + factor.imag() * modes[j];
      }
    }
  }
  plan.backward(sum, values);
  for (Index l = 0; l < plan.planes; ++l) {
    Real* const result = values + l * width;
    if (tile.minus.origin != nullptr) {
      for (Index j = 0; j < tile.columns; ++j) result[j] -= tile.minus.line(row, l)[j];
    }
    std::copy_n(result, tile.columns, tile.out.line(row, l));
  }
}

template <class Real>
void filter_row(const TauTile<Real>& tile, Index row) {
  const Index planes = tile.plan->planes;
  if (!tile.plan->across_lanes) {
    filter_with_fftw(tile, row);
  } else if (planes == 16) {
    filter_across_lanes<4, 16>(tile, row);
  } else if (planes == 32) {
    filter_across_lanes<8, 32>(tile, row);
  } else if (planes == 64) {
    filter_across_lanes<4, 64>(tile, row);
  } else if (std::countr_zero(static_cast<std::size_t>(planes)) % 2 == 0) {
    filter_across_lanes<4, 0>(tile, row);
  } else {
    filter_across_lanes<8, 0>(tile, row);
  }
  const Index written = round_up(tile.columns, Pair<Real>::size);
  for (Index l = 0; l < planes && written > tile.columns; ++l) {
    std::fill(tile.out.line(row, l) + tile.columns, tile.out.line(row, l) + written, Real{0});
  }
}

STROBEAM_DEFINE_TASK(filter_row, TauTile)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(filter_row, TauTile)

template <class Real>
void filter_tile(const TauTile<Real>& tile, Index row) {
  filter_row(tile, row);
}

template void filter_tile(const TauTile<float>&, Index);
template void filter_tile(const TauTile<double>&, Index);

}  // namespace strobeam::cpu
#endif
