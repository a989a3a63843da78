// A whole stage in one pass over memory. A task goes down a block of rows and columns. It builds
// each row's right-hand side in the L2 cache, and then solves it along tau.
#include <algorithm>

#include "kernels/cpu/tau_transform.hpp"

#ifndef STROBEAM_STAGE_BLOCKS
#define STROBEAM_STAGE_BLOCKS
namespace strobeam::cpu {

template <class Real>
struct StageBlocks {
  Stage<Real> op;
  Slab slab;
  const TauPlan<Real>* plan;
  RadialTable<Real> intercepts;  ///< g = intercept + slope r between a node and the next.
  RadialTable<Real> slopes;
  Index rows;

  [[nodiscard]] Index across() const { return divide_up(slab.n, plan->tile_columns); }
  [[nodiscard]] Index count() const { return across() * divide_up(op.rows.size(), rows); }
};

}  // namespace strobeam::cpu
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/stage.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/row_field-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

template <class Real>
class BlockSweep {
  static constexpr Index step = lanes<Real>;
  static constexpr Index margin = Padding<Real>::margin;

 public:
  BlockSweep(const StageBlocks<Real>& blocks, Index first_column)
      : blocks_(blocks),
        op_(blocks.op),
        planes_(blocks.slab.planes),
        first_(first_column),
        columns_(std::min(blocks.plan->tile_columns, blocks.slab.n - first_)),
        line_(blocks.plan->tile_columns + 3 * margin),
        memory_(scratch<Real>(margin + 3 * size() + blocks.plan->work_size()) + margin) {}

  template <bool Averaged, bool Straight>
  HWY_NOINLINE void run(RowRange rows) const {
    for (Index row = rows.begin - 1; row <= rows.begin; ++row) {
      for (Index plane = 0; plane < planes_; ++plane) {
        multiply<Straight>(row, plane, nullptr, [](Index, Vector<Real>) HWY_ATTR {});
      }
    }
    // An averaged base is not the output, so that can be solved in place.
    const View<Real> rhs = Averaged ? own(op_.out) : View<Real>{memory_ + 2 * size(), 0, line_};
    const FilterTerm<Real> term{op_.symbol, rhs};
    const TauTile<Real> tile{blocks_.plan,
                             &term,
                             1,
                             op_.reflected ? own(op_.base) : View<const Real>{},
                             own(op_.out),
                             columns_,
                             memory_ + 3 * size()};
    for (Index row = rows.begin; row < rows.end; ++row) {
      for (Index plane = 0; plane < planes_; ++plane) {
        build_line<Averaged, Straight>(row, plane, rhs.line(row, plane));
      }
      filter_tile(tile, row);
    }
  }

 private:
  [[nodiscard]] Index size() const { return planes_ * line_; }

  template <class T>
  [[nodiscard]] View<T> own(View<T> view) const {
    view.origin += first_;
    return view;
  }

  /// The line of `view` that is handled after this one.
  [[nodiscard]] const Real* line_after(View<const Real> view, Index row, Index plane) const {
    if (plane + 1 < planes_) return own(view).line(row, plane + 1);
    return own(view).line(std::min(row + 1, blocks_.slab.rows), 0);
  }

  /// g times the source. Two rows are kept, so each takes the place of the last but one.
  [[nodiscard]] Real* products(Index row, Index plane) const {
    return memory_ + (row & 1) * size() + plane * line_;
  }

  /// Forms a line of products, and shows each vector to `use` before it replaces the old one. It
  /// also asks for the source's next line and for `wanted`, which hides the time of the memory.
  template <bool Straight, class Use>
  HWY_INLINE void multiply(Index row, Index plane, const Real* wanted, const Use& use) const {
    const Real* source = own(op_.source).line(row, plane);
    const Real* next_source = line_after(op_.source, row, plane);
    if (wanted == nullptr) wanted = next_source;
    Real* const to = products(row, plane);
    RowField<Real> field(op_.directions[plane], blocks_.intercepts.centre(plane),
                         blocks_.slopes.centre(plane), blocks_.slab.row_offset(row),
                         blocks_.slab.column_offset(first_ - step));
    const auto product = [&](Index j) HWY_ATTR {
      return field.template next<Straight>() * load(source + j);
    };
    const Index count = round_up(columns_, 2 * step);
    store(product(-step), to - step);
    for (Index pair = 0; pair < count; pair += 2 * step) {
#pragma GCC unroll 2
      for (Index lane = 0; lane < 2 * step; lane += step) {
        const Index j = pair + lane;
        if (lane % margin == 0) {
          prefetch(wanted + j);
          prefetch(next_source + j);
        }
        const auto value = product(j);
        use(j, value);
        store(value, to + j);
      }
    }
    store(product(count), to + count);
  }

  template <bool Averaged, bool Straight>
  HWY_INLINE void build_line(Index row, Index plane, Real* rhs) const {
    const double weight = op_.weight / (2 * blocks_.slab.spacing);
    const auto row_weight = splat<Real>(-weight * op_.directions[plane].sine);
    const auto column_weight = splat<Real>(weight * op_.directions[plane].cosine);
    const Real* base = own(op_.base).line(row, plane);
    const Index down = op_.base.row_stride;
    const Real* before = products(row - 1, plane);
    const Real* here = products(row, plane);
    const Real* wanted = line_after(Averaged ? View<const Real>(op_.out) : op_.base, row, plane);
    multiply<Straight>(row + 1, plane, wanted, [&](Index j, Vector<Real> after) HWY_ATTR {
      const auto start =
          Averaged ? four_point_average(load(base + j + down), load(base + j - down),
                                        load(base + j + 1), load(base + j - 1), splat<Real>(0.25))
                   : load(base + j);
      store(minus_centred_flux(start, after, load(before + j), load(here + j + 1),
                               load(here + j - 1), row_weight, column_weight),
            rhs + j);
    });
  }

  const StageBlocks<Real>& blocks_;
  const Stage<Real>& op_;
  Index planes_;
  Index first_;
  Index columns_;
  Index line_;
  Real* memory_;
};

template <class Real>
void run_block(const StageBlocks<Real>& blocks, Index block) {
  const Stage<Real>& op = blocks.op;
  const Index top = op.rows.begin + block / blocks.across() * blocks.rows;
  const RowRange rows{top, std::min(top + blocks.rows, op.rows.end)};
  const BlockSweep<Real> sweep(blocks, block % blocks.across() * blocks.plan->tile_columns);
  if (op.self_field) {
    op.averaged ? sweep.template run<true, false>(rows) : sweep.template run<false, false>(rows);
  } else {
    op.averaged ? sweep.template run<true, true>(rows) : sweep.template run<false, true>(rows);
  }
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

  // A block starts with two extra rows of products, so it is as tall as the threads allow. The
  // result does not depend on the cut.
  const Index lines = op.rows.size() * divide_up(slab_.n, plan_.tile_columns);
  const StageBlocks<Real> blocks{op,
                                 slab_,
                                 &plan_,
                                 {segments_.data(), op.field.reach},
                                 {segments_.data() + entries, op.field.reach},
                                 std::clamp<Index>(lines / 4 / omp_get_max_threads(), 4, 32)};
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
