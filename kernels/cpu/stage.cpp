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
  static constexpr Index rows = 8;

  Stage<Real> op;
  Slab slab;
  const TauPlan<Real>* plan;
  RadialTable<Real> intercepts;  ///< g = intercept + slope r between a node and the next.
  RadialTable<Real> slopes;

  [[nodiscard]] Index across() const { return divide_up(slab.n, plan->tile_columns); }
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
  HWY_INLINE RowField(const StageBlocks<Real>& blocks, Index plane)
      : along_(blocks.op.directions[plane]),
        intercepts_(blocks.intercepts.centre(plane)),
        slopes_(blocks.slopes.centre(plane)),
        step_(static_cast<Index>(along_.sine * one)),
        lowest_(std::min<Index>(0, step_ * (lanes<Real> - 1))) {
    std::array<Bits, lanes<Real>> offsets;
    for (Index t = 0; t < lanes<Real>; ++t) offsets[t] = static_cast<Bits>(t * step_ - lowest_);
    lane_offsets_ = load(offsets.data());
  }

  HWY_INLINE void move_to(Index row, Index column) {
    const double r =
        static_cast<double>(row) * along_.cosine + static_cast<double>(column) * along_.sine;
    position_ = static_cast<Index>(r * one) + lowest_;
    positions_ = splat<Bits>(position_);
    r_ = hn::MulAdd(hn::Iota(Tag<Real>(), 0), splat<Real>(along_.sine), splat<Real>(r));
  }

  /// g at the next vector of cells. Without the self field it is one straight line.
  template <bool Straight>
  HWY_INLINE Vector<Real> next() {
    const auto r = r_;
    r_ = r_ + splat<Real>(lanes<Real> * along_.sine);
    if constexpr (Straight) return splat<Real>(slopes_[0]) * r;
    const Index window = position_ >> fraction_bits;
    const auto within = hn::And(positions_, splat<Bits>(one - 1)) + lane_offsets_;
    const auto pick = hn::IndicesFromVec(Tag<Real>(), hn::ShiftRight<fraction_bits>(within));
    position_ += lanes<Real> * step_;
    positions_ = positions_ + splat<Bits>(lanes<Real> * step_);
    return hn::MulAdd(hn::TableLookupLanes(load(slopes_ + window), pick), r,
                      hn::TableLookupLanes(load(intercepts_ + window), pick));
  }

 private:
  Direction along_;
  const Real* intercepts_;
  const Real* slopes_;
  Index step_;
  Index lowest_;
  Index position_ = 0;
  Vector<Bits> lane_offsets_;
  Vector<Bits> positions_;
  Vector<Real> r_;
};

/// One plane of the block's right-hand side. `products` has room for two lines of g f: each row
/// is finished in the same loop that forms the products of the row after it.
template <bool Averaged, bool Straight, class Real>
HWY_NOINLINE void build_plane(const StageBlocks<Real>& blocks, RowRange rows, Index first,
                              Index count, Index plane, Index next_plane, View<Real> rhs,
                              Real* products) {
  const Stage<Real> op = blocks.op;
  const Slab slab = blocks.slab;
  constexpr Index step = lanes<Real>;
  RowField<Real> field(blocks, plane);
  const double weight = op.weight / (2 * slab.spacing);
  const auto row_weight = splat<Real>(-weight * op.directions[plane].sine);
  const auto column_weight = splat<Real>(weight * op.directions[plane].cosine);
  Real* outer = products + Padding<Real>::margin;  // The row before, then the row after.
  Real* here = outer + blocks.plan->tile_columns + 2 * Padding<Real>::margin;
  for (Index row = rows.begin - 2; row < rows.end; ++row) {
    const Real* source = op.source.line(row + 1, plane) + first;
    const auto product = [&](Index j) HWY_ATTR {
      return field.template next<Straight>() * load(source + j);
    };
    field.move_to(slab.row_offset(row + 1), slab.column_offset(first - step));
    store(product(-step), outer - step);
    if (row < rows.begin) {
      for (Index j = 0; j < count; j += 2 * step) {
        __builtin_prefetch(source + j + next_plane);
        store(product(j), outer + j);
        store(product(j + step), outer + j + step);
      }
    } else {
      const Real* base = op.base.line(row, plane) + first;
      const Index down = op.base.row_stride;
      Real* HWY_RESTRICT out = rhs.line(row - rows.begin, plane);
      const auto finish = [&](Index j) HWY_ATTR {
        const auto after = product(j);
        const auto start =
            Averaged ? four_point_average(load(base + j + down), load(base + j - down),
                                          load(base + j + 1), load(base + j - 1), splat<Real>(0.25))
                     : load(base + j);
        store(minus_centred_flux(start, after, load(outer + j), load(here + j + 1),
                                 load(here + j - 1), row_weight, column_weight),
              out + j);
        store(after, outer + j);
      };
      for (Index j = 0; j < count; j += 2 * step) {
        __builtin_prefetch(source + j + next_plane);
        if constexpr (!Averaged) __builtin_prefetch(base + j + next_plane);
        finish(j);
        finish(j + step);
      }
    }
    store(product(count), outer + count);
    Real* const done = here;
    here = outer;
    outer = done;
  }
}

template <class Real>
void run_block(const StageBlocks<Real>& blocks, Index block) {
  const Stage<Real>& op = blocks.op;
  const Index planes = blocks.slab.planes;
  const Index width = blocks.plan->tile_columns;
  const Index top = op.rows.begin + block / blocks.across() * blocks.rows;
  const RowRange rows{top, std::min(top + blocks.rows, op.rows.end)};
  const Index first = block % blocks.across() * width;
  const Index columns = std::min(width, blocks.slab.n - first);

  const Index line = width + Padding<Real>::margin;
  const Index rhs_size = blocks.rows * planes * line;
  const Index products_size = 4 * line;
  Real* const memory = scratch<Real>(rhs_size + products_size + blocks.plan->work_size());
  const View<Real> rhs{memory, planes * line, line};

  const auto build =
      op.self_field
          ? (op.averaged ? build_plane<true, false, Real> : build_plane<false, false, Real>)
          : (op.averaged ? build_plane<true, true, Real> : build_plane<false, true, Real>);
  for (Index plane = 0; plane < planes; ++plane) {
    const Index next_plane =
        plane + 1 < planes ? op.source.plane_stride : width - plane * op.source.plane_stride;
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

  const StageBlocks<Real> blocks{op,
                                 slab_,
                                 &plan_,
                                 {segments_.data(), op.field.reach},
                                 {segments_.data() + entries, op.field.reach}};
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
    parallel_for(blocks.count(), [&](Index block) { run_block(blocks, block); }, Deal::on_demand);
  });
}

template void TauTransform<float>::apply(const Stage<float>&);
template void TauTransform<double>::apply(const Stage<double>&);

}  // namespace strobeam::cpu
#endif
