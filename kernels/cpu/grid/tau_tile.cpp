// Multiplies one tile by its symbols along tau, while it is in the cache.
#include <algorithm>
#include <array>
#include <bit>

#include "kernels/cpu/grid/butterflies-inl.hpp"
#include "kernels/cpu/grid/tau_plan.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// Asks for a tile's lines in order, a little at a time. The transform itself leaves the memory
/// idle.
template <class Real>
class ReadAhead {
 public:
  HWY_INLINE explicit ReadAhead(const TauTile<Real>& tile)
      : line_(tile.ahead.origin), stride_(tile.ahead.plane_stride), columns_(tile.columns) {}

  HWY_INLINE void advance(Index values) {
    if (line_ == nullptr) return;
#pragma GCC unroll 16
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

/// Transforms one `Pair` of columns: three levels, and then two a pass, down to groups of `Leaf`
/// values that are finished in registers.
template <class Real, int Leaf>
struct LaneTransform {
  static constexpr Index width = Pair<Real>::size;

  Index planes;
  const std::complex<Real>* twiddles;
  ReadAhead<Real> ahead;

  static constexpr bool starts_line(Index vector) {
    return vector * lanes<Real> % Padding<Real>::margin == 0;
  }
  /// The cache line that takes the place of this vector's in a later pair.
  static constexpr Index next_line(Index vector) {
    return vector * lanes<Real> + std::max(width, Padding<Real>::margin);
  }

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

  /// Where the remainders of one of the two vectors lie: see `TauPlan`.
  HWY_INLINE std::array<Real*, 5> places(Real* work, Index k, Index vector) const {
    const auto node = [&](Index number) {
      return work + ((number - 8) * (planes / 8) + k) * width;
    };
    return {node(8) + vector * lanes<Real>, node(9) + vector * lanes<Real>, node(10 + vector),
            node(12 + 2 * vector), node(13 + 2 * vector)};
  }

  HWY_INLINE void down_to_leaves(const Real* in, Index plane_stride, Real* work) const {
    const Index eighth = planes / 8;
    const Index stride = eighth * plane_stride;
#pragma GCC unroll 1
    for (Index k = 0; k < eighth; ++k, in += plane_stride) {
#pragma GCC unroll 2
      for (Index vector = 0; vector < 2; ++vector) {
        std::array<Vector<Real>, 8> x;
#pragma GCC unroll 8
        for (int q = 0; q < 8; ++q) {
          x[q] = load(in + q * stride + vector * lanes<Real>);
          if (starts_line(vector)) __builtin_prefetch(in + q * stride + next_line(vector));
        }
        const Remainders<Real> r = split_root<Real>(x);
        const auto to = places(work, k, vector);
        store(r.at_one, to[0]);
        store(r.at_minus_one, to[1]);
        r.at_i.to(to[2]);
        r.at_root.to(to[3]);
        r.at_minus_root.to(to[4]);
      }
    }
    for (Index size = eighth; size > Leaf; size /= 4) pass<true>(work, size);
  }

  /// Finishes the split of each leaf, calls `at_pair(values, index)`, and merges again if `Up`.
  template <bool Up, class AtPair>
  HWY_INLINE void leaves(Real* work, const AtPair& at_pair) {
    const auto at_node = [&](Pair<Real>* x, Index node) HWY_ATTR { at_pair(x, node - planes / 2); };
    for (Index leaf = 0; leaf < planes / Leaf; ++leaf) {
      const Index k = leaf * Leaf;
      ahead.advance(Leaf * width);
      std::array<Pair<Real>, Leaf> x;
      load_all<Leaf>(x.data(), work + k * width, width);
      descend<Leaf, 2, true, Up>(x.data(), twiddles, planes / Leaf + leaf, at_node);
      if constexpr (Up) store_all<Leaf>(x.data(), work + k * width, width);
    }
  }

  template <bool Subtract>
  HWY_INLINE void up_from_leaves(Real* work, const Real* minus, const View<Real>& out) const {
    const Index eighth = planes / 8;
    const Index stride = eighth * out.plane_stride;
    for (Index size = Index{4} * Leaf; size <= eighth; size *= 4) pass<false>(work, size);
    Real* to = out.origin;
#pragma GCC unroll 1
    for (Index k = 0; k < eighth; ++k, to += out.plane_stride) {
#pragma GCC unroll 2
      for (Index vector = 0; vector < 2; ++vector) {
        const auto from = places(work, k, vector);
        const auto x = merge_root<Real>({load(from[0]), load(from[1]), Pair<Real>::from(from[2]),
                                         Pair<Real>::from(from[3]), Pair<Real>::from(from[4])});
#pragma GCC unroll 8
        for (int q = 0; q < 8; ++q) {
          const Index at = q * stride + vector * lanes<Real>;
          store(Subtract ? x[q] - load(minus + k * out.plane_stride + at) : x[q], to + at);
          if (Subtract && starts_line(vector))
            __builtin_prefetch(to + q * stride + next_line(vector), 1);
        }
      }
    }
  }
};

/// `Planes` is the number of planes if it is known at compile time, and otherwise zero.
template <int Leaf, Index Planes, class Real>
HWY_FLATTEN HWY_NOINLINE void filter_across_lanes(const TauTile<Real>& tile, Index row) {
  const Index planes = Planes > 0 ? Planes : tile.plan->planes;
  LaneTransform<Real, Leaf> transform{planes, tile.plan->twiddles.data(), ReadAhead<Real>(tile)};
  constexpr Index width = Pair<Real>::size;
  Real* const work = tile.work;
  Real* const sum = work + planes * width;
  for (Index j = 0; j < tile.columns; j += width) {
    for (int t = 0; t < tile.count; ++t) {
      const FilterTerm<Real>& term = tile.terms[t];
      const auto* symbol = static_cast<const std::complex<Real>*>(term.symbol.values);
      const auto multiply = [&](Pair<Real>* x, Index pair) HWY_ATTR {
        const std::complex<Real>* c = symbol + 3 * pair;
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
  constexpr bool specialised = lanes<double> >= 4 || !HWY_ARCH_X86;  // Old processors do without.
  if (!tile.plan->across_lanes) {
    filter_with_fftw(tile, row);
  } else if (planes == 16) {
    filter_across_lanes<2, specialised ? 16 : 0>(tile, row);
  } else if (planes == 32) {
    filter_across_lanes<4, specialised ? 32 : 0>(tile, row);
  } else if (planes == 64) {
    filter_across_lanes<specialised ? 8 : 2, specialised ? 64 : 0>(tile, row);
  } else if (std::countr_zero(static_cast<std::size_t>(planes)) % 2 == 0) {
    filter_across_lanes<2, 0>(tile, row);
  } else {
    filter_across_lanes<4, 0>(tile, row);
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
