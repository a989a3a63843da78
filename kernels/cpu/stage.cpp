// A whole stage in one pass over memory. A task is a block of rows and columns: its right-hand
// side is built plane by plane in the L2 cache, and then solved along tau.
#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/cpu/tau_transform.hpp"

#ifndef STROBEAM_STAGE_BLOCKS
#define STROBEAM_STAGE_BLOCKS
namespace strobeam::cpu {

template <class Real>
struct StageBlocks {
  static constexpr Index columns = TauPlan<Real>::tile_columns;

  Stage<Real> op;
  Slab slab;
  const TauPlan<Real>* plan;
  RadialTable<Real> intercepts;  ///< g = intercept + slope r between a node and the next.
  RadialTable<Real> slopes;
  Index rows;

  [[nodiscard]] Index across() const { return divide_up(slab.n, columns); }
  [[nodiscard]] Index count() const { return across() * divide_up(op.rows.size(), rows); }
};

}  // namespace strobeam::cpu
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/stage.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// Evaluates g along a row. The cells of one vector fall within as many table intervals, so one
/// load and one permutation replace a gather. Positions are fixed-point, which makes the scalar
/// choice of the window and the vector choice within it agree exactly.
template <class Real>
class RowField {
  using Bits = hwy::MakeUnsigned<Real>;
  static constexpr int fraction_bits = sizeof(Real) == sizeof(double) ? 44 : 26;
  static constexpr Index one = Index{1} << fraction_bits;

 public:
  RowField(const StageBlocks<Real>& blocks, Index plane)
      : along_(blocks.op.directions[plane]),
        intercepts_(blocks.intercepts.centre(plane)),
        slopes_(blocks.slopes.centre(plane)),
        step_(static_cast<Index>(along_.sine * one)),
        lowest_(std::min<Index>(0, step_ * (lanes<Real> - 1))) {
    std::array<Bits, lanes<Real>> offsets;
    for (Index t = 0; t < lanes<Real>; ++t) offsets[t] = static_cast<Bits>(t * step_ - lowest_);
    lane_offsets_ = load(offsets.data());
  }

  /// products = g f over `count` cells from the given offsets, prefetching from `next`.
  HWY_INLINE void multiply(Index row, Index column, Index count, const Real* f, const Real* next,
                           Real* HWY_RESTRICT products) const {
    const Tag<Real> d;
    const double start =
        static_cast<double>(row) * along_.cosine + static_cast<double>(column) * along_.sine;
    Index position = static_cast<Index>(start * one) + lowest_;
    const Index stride = lanes<Real> * step_;
    auto positions = splat<Bits>(position);
    auto r = hn::MulAdd(hn::Iota(d, 0), splat<Real>(along_.sine), splat<Real>(start));
    const auto r_stride = splat<Real>(lanes<Real> * along_.sine);
    const auto lane_offsets = lane_offsets_;
    const Real* const intercepts = intercepts_;
    const Real* const slopes = slopes_;
    for (Index j = 0; j < count; j += lanes<Real>) {
      const Index window = position >> fraction_bits;
      const auto within = hn::And(positions, splat<Bits>(one - 1)) + lane_offsets;
      const auto pick = hn::IndicesFromVec(d, hn::ShiftRight<fraction_bits>(within));
      const auto g = hn::MulAdd(hn::TableLookupLanes(load(slopes + window), pick), r,
                                hn::TableLookupLanes(load(intercepts + window), pick));
      store(g * load(f + j), products + j);
      __builtin_prefetch(next + j, 0, 2);
      position += stride;
      positions = positions + splat<Bits>(stride);
      r = r + r_stride;
    }
  }

 private:
  Direction along_;
  const Real* intercepts_;
  const Real* slopes_;
  Index step_;
  Index lowest_;
  Vector<Bits> lane_offsets_;
};

/// One plane of the block's right-hand side. `products` has room for three lines of g f.
template <bool Averaged, class Real>
HWY_NOINLINE void build_plane(const StageBlocks<Real>& blocks, RowRange rows, Index first,
                              Index count, Index plane, Index next_plane, View<Real> rhs,
                              Real* products) {
  const Stage<Real> op = blocks.op;
  const Slab slab = blocks.slab;
  constexpr Index halo = lanes<Real>;
  constexpr Index length = StageBlocks<Real>::columns + 2 * Padding<Real>::margin;
  const RowField<Real> field(blocks, plane);
  const double weight = op.weight / (2 * slab.spacing);
  const auto row_weight = splat<Real>(-weight * op.directions[plane].sine);
  const auto column_weight = splat<Real>(weight * op.directions[plane].cosine);
  Real* previous = products + Padding<Real>::margin;
  Real* here = previous + length;
  Real* next = here + length;
  for (Index row = rows.begin - 2; row < rows.end; ++row) {
    const Real* source = op.source.line(row + 1, plane) + first - halo;
    field.multiply(slab.row_offset(row + 1), slab.column_offset(first - halo), count + 2 * halo,
                   source, source + next_plane, next - halo);
    if (row >= rows.begin) {
      const Real* base = op.base.line(row, plane) + first;
      Real* HWY_RESTRICT out = rhs.line(row - rows.begin, plane);
      for (Index j = 0; j < count; j += lanes<Real>) {
        Vector<Real> start;
        if constexpr (Averaged) {
          start = four_point_average(load(base + j + op.base.row_stride),
                                     load(base + j - op.base.row_stride), load(base + j + 1),
                                     load(base + j - 1), splat<Real>(0.25));
        } else {
          start = load(base + j);
          __builtin_prefetch(base + j + next_plane, 0, 2);
        }
        store(minus_centred_flux(start, load(next + j), load(previous + j), load(here + j + 1),
                                 load(here + j - 1), row_weight, column_weight),
              out + j);
      }
    }
    std::swap(previous, here);
    std::swap(here, next);
  }
}

template <class Real>
void run_block(const StageBlocks<Real>& blocks, Index block) {
  const Stage<Real>& op = blocks.op;
  const Index planes = blocks.slab.planes;
  const Index top = op.rows.begin + block / blocks.across() * blocks.rows;
  const RowRange rows{top, std::min(top + blocks.rows, op.rows.end)};
  const Index first = block % blocks.across() * blocks.columns;
  const Index columns = std::min(blocks.columns, blocks.slab.n - first);

  constexpr Index line = StageBlocks<Real>::columns + Padding<Real>::margin;
  const Index rhs_size = blocks.rows * planes * line;
  const Index products_size = 4 * line;
  Real* const memory = scratch<Real>(rhs_size + products_size + blocks.plan->work_size());
  const View<Real> rhs{memory, planes * line, line};

  const auto build = op.averaged ? build_plane<true, Real> : build_plane<false, Real>;
  for (Index plane = 0; plane < planes; ++plane) {
    const Index next_plane = plane + 1 < planes ? op.source.plane_stride
                                                : blocks.columns - plane * op.source.plane_stride;
    build(blocks, rows, first, round_up(columns, 2 * lanes<Real>), plane, next_plane, rhs,
          memory + rhs_size);
  }

  const auto from_block = [&]<class T>(View<T> view) {
    view.origin = view.line(top, 0) + first;
    return view;
  };
  const FilterTerm<Real> term{op.symbol, rhs};
  const TauTile<Real> tile{blocks.plan,
                           &term,
                           1,
                           op.reflected ? from_block(op.base) : View<const Real>{},
                           from_block(op.out),
                           columns,
                           memory + rhs_size + products_size};
  for (Index row = 0; row < rows.size(); ++row) filter_tile(tile, row);
}

STROBEAM_DEFINE_TASK(run_block, StageBlocks)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(run_block, StageBlocks)

template <class Real>
void TauTransform<Real>::apply(const Stage<Real>& op) {
  const Index entries = slab_.planes * op.field.length();
  segments_.resize(2 * entries);
  static const Index block_rows = getenv("BR") ? atoi(getenv("BR")) : 8;
  const StageBlocks<Real> blocks{op,
                                 slab_,
                                 &plan_,
                                 {segments_.data(), op.field.reach},
                                 {segments_.data() + entries, op.field.reach},
                                 block_rows};
  device_.section("stage", [&] {
    parallel_for(slab_.planes, [&](Index plane) {
      const Real* g = op.field.centre(plane);
      Real* const slopes = blocks.slopes.centre(plane);
      Real* const intercepts = blocks.intercepts.centre(plane);
      const int reach = static_cast<int>(op.field.reach);
      for (int k = -reach; k < reach; ++k) {
        slopes[k] = g[k + 1] - g[k];
        intercepts[k] = g[k] - static_cast<Real>(k) * slopes[k];
      }
    });
    parallel_for(blocks.count(), [&](Index block) { run_block(blocks, block); });
  });
}

template void TauTransform<float>::apply(const Stage<float>&);
template void TauTransform<double>::apply(const Stage<double>&);

}  // namespace strobeam::cpu
#endif
