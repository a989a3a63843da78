// A whole stage in one pass over memory. A thread goes down a strip of columns. It builds
// the right-hand sides of a few rows in the L2 cache, and then solves them along tau. Columns that
// the beam cannot have reached are skipped.
#include <algorithm>
#include <array>
#include <utility>

#include "kernels/cpu/grid/line_sums.hpp"
#include "kernels/cpu/grid/spans.hpp"
#include "kernels/cpu/grid/tau_transform.hpp"
#include "kernels/cpu/task_runs.hpp"

#ifndef STROBEAM_STAGE_TASKS
#define STROBEAM_STAGE_TASKS
namespace strobeam::cpu {

template <class Real>
struct StageTasks {
  /// The rows that are built together, plane by plane, and so share the tables and lines in the L1
  /// cache. Those of a stage that cannot be solved in place would crowd the L2 cache.
  static constexpr Index group_rows(bool averaged) { return averaged ? 4 : 1; }

  Stage<Real> op;
  Slab slab;
  const TauPlan<Real>* plan;
  RadialTable<Real> intercepts;  ///< g = intercept + slope r between a node and the next.
  RadialTable<Real> slopes;
  const std::vector<RowGroup>* groups;
  TaskRuns* runs;

  [[nodiscard]] Index across() const { return divide_up(slab.n, plan->tile_columns); }

  [[gnu::always_inline]] void finish(Index row) const {
    trim_span(op, slab.planes, row);
    if (op.line_sums != nullptr) RowSums<Real>{slab, op.out, op.line_sums}.take(row);
  }
};

}  // namespace strobeam::cpu
#endif

#include "kernels/cpu/grid/row_field-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

template <class Real>
class StripSweep {
  static constexpr Index step = lanes<Real>;
  static constexpr Index margin = Padding<Real>::margin;
  static constexpr Index spare_rows = StageTasks<Real>::group_rows(false);

 public:
  explicit StripSweep(const StageTasks<Real>& tasks)
      : tasks_(tasks),
        op_(tasks.op),
        weight_(op_.weight / (2 * tasks.slab.spacing)),
        planes_(tasks.slab.planes),
        line_(tasks.plan->tile_columns + 3 * margin),
        memory_(scratch<Real>(margin + (2 + spare_rows) * size() + tasks.plan->work_size()) +
                margin) {}

  template <bool Averaged, bool Straight>
  HWY_NOINLINE void run(Index thread) {
    Index next_row = 0;
    while (const auto task = tasks_.runs->next(thread)) {
      const auto [first_column, rows] = (*tasks_.groups)[*task];
      if (first_column != first_ || rows.begin != next_row)
        start<Straight>(first_column, rows.begin);
      run_group<Averaged, Straight>(rows);
      next_row = rows.end;
    }
  }

 private:
  struct Line {
    Index row;
    Index plane;
  };

  /// Forms the two rows of products that a sweep from further up would have left.
  template <bool Straight>
  HWY_INLINE void start(Index first_column, Index top) {
    first_ = first_column;
    width_ = std::min(tasks_.plan->tile_columns, tasks_.slab.n - first_);
    const Span columns = columns_of(top);
    held_.fill(columns.widened(step));
    for (Index plane = 0; plane < planes_; ++plane) {
      for (Index row = top - 1; row <= top; ++row) {
        const Real* next = own(op_.source).line(row, std::min(plane + 1, planes_ - 1));
        if (!columns.empty()) {
          multiply<Straight>(row, plane, columns, next, products(row, plane),
                             [](Index, Vector<Real>, Vector<Real>) HWY_ATTR {});
        }
        clear_products(row, plane, Span{0, width_}.aligned(2 * step).widened(step), held_[0]);
      }
    }
  }

  template <bool Averaged, bool Straight>
  HWY_INLINE void run_group(RowRange rows) {
    // An averaged base is not the output, so that can be solved in place.
    const View<Real> rhs = Averaged ? own(op_.out).from_row(rows.begin)
                                    : View<Real>{memory_ + 2 * size(), size(), line_};
    std::array<Span, StageTasks<Real>::group_rows(Averaged)> columns;
    std::array<Span, StageTasks<Real>::group_rows(Averaged)> stale;
    for (Index k = 0; k < rows.size(); ++k) {
      columns[k] = columns_of(rows.begin + k);
      stale[k] = std::exchange(held_[(rows.begin + k + 1) & 1], columns[k].widened(step));
    }
    for (Index plane = 0; plane < planes_; ++plane) {
      for (Index k = 0; k < rows.size(); ++k) {
        const Index row = rows.begin + k;
        const Line next = row + 1 < rows.end ? Line{row + 1, plane}
                                             : Line{rows.begin, std::min(plane + 1, planes_ - 1)};
        if (!columns[k].empty())
          build_line<Averaged, Straight>({row, plane}, next, columns[k], rhs.line(k, plane));
        clear_products(row + 1, plane, stale[k], columns[k].widened(step));
      }
    }
    for (Index k = 0; k < rows.size(); ++k) {
      if (columns[k].empty()) continue;
      solve(rows.begin + k, columns[k], {rhs.line(k, 0), 0, rhs.plane_stride});
      if (tasks_.across() == 1) tasks_.finish(rows.begin + k);  // It is still in the cache.
    }
  }

  [[nodiscard]] Index size() const { return planes_ * line_; }

  template <class T>
  [[nodiscard]] static View<T> from_column(View<T> view, Index column) {
    return {view.origin + column, view.row_stride, view.plane_stride};
  }
  template <class T>
  [[nodiscard]] View<T> own(View<T> view) const {
    return from_column(view, first_);
  }

  /// Those to work on, from the strip's first. The transform pairs columns, and keeps its pairs.
  [[nodiscard]] Span columns_of(Index row) const {
    const Span reached = op_.out.occupied(row, tasks_.slab.n);
    const Span columns = Span{reached.begin - first_, reached.end - first_}.within({0, width_});
    const bool whole = !columns.empty() && !tasks_.plan->across_lanes;
    return (whole ? Span{0, width_} : columns).aligned(2 * step);
  }

  /// Erases what an earlier row has left outside the products that were just formed.
  HWY_INLINE void clear_products(Index row, Index plane, Span stale, Span formed) const {
    const Span kept = formed.within(stale);
    Real* const line = products(row, plane);
    for (Index j = stale.begin; j < kept.begin; j += step) store(splat<Real>(0), line + j);
    for (Index j = kept.end; j < stale.end; j += step) store(splat<Real>(0), line + j);
  }

  /// g times the source. Two rows are kept, so each takes the place of the last but one.
  [[nodiscard]] Real* products(Index row, Index plane) const {
    return memory_ + (row & 1) * size() + plane * line_;
  }

  /// Forms a line of products, and shows `use` each vector and the one that it replaces. It also
  /// asks for a line to read and a line to write next, which hides the time of the memory.
  template <bool Straight, class Use>
  HWY_INLINE void multiply(Index row, Index plane, Span columns, const Real* to_read,
                           const Real* to_write, const Use& use) const {
    const Real* source = own(op_.source).line(row, plane);
    Real* const to = products(row, plane);
    RowField<Real> field(op_.directions[plane], tasks_.intercepts.centre(plane),
                         tasks_.slopes.centre(plane), tasks_.slab.row_offset(row),
                         tasks_.slab.column_offset(first_ + columns.begin - step));
    const auto product = [&](Index j) HWY_ATTR {
      return field.template next<Straight>() * load(source + j);
    };
    prefetch(to_read + columns.begin - step);
    prefetch(to_read + columns.end);
    store(product(columns.begin - step), to + columns.begin - step);
#pragma GCC unroll 2
    for (Index pair = columns.begin; pair < columns.end; pair += 2 * step) {
#pragma GCC unroll 2
      for (Index lane = 0; lane < 2 * step; lane += step) {
        const Index j = pair + lane;
        if (lane % margin == 0) {
          prefetch_to_write(to_write + j);
          prefetch(to_read + j);
        }
        const auto value = product(j);
        use(j, value, load(to + j));
        store(value, to + j);
      }
    }
    store(product(columns.end), to + columns.end);
  }

  template <bool Averaged, bool Straight>
  HWY_INLINE void build_line(Line line, Line next, Span columns, Real* rhs) const {
    const auto [row, plane] = line;
    const auto row_weight = splat<Real>(-weight_ * op_.directions[plane].sine);
    const auto column_weight = splat<Real>(weight_ * op_.directions[plane].cosine);
    const Real* base = own(op_.base).line(row, plane);
    const Index down = op_.base.row_stride;
    const Real* here = products(row, plane);
    const auto build = [&](Index j, Vector<Real> after, Vector<Real> before) HWY_ATTR {
      const auto start =
          Averaged ? four_point_average(load(base + j + down), load(base + j - down),
                                        load(base + j + 1), load(base + j - 1), splat<Real>(0.25))
                   : load(base + j);
      store(minus_centred_flux(start, after, before, load(here + j + 1), load(here + j - 1),
                               row_weight, column_weight),
            rhs + j);
    };
    multiply<Straight>(
        row + 1, plane, columns, own(op_.source).line(next.row + 1, next.plane),
        own(Averaged ? View<const Real>(op_.out) : op_.base).line(next.row, next.plane), build);
  }

  HWY_INLINE void solve(Index row, Span columns, View<Real> rhs) const {
    const FilterTerm<Real> term{op_.symbol, from_column(rhs, columns.begin)};
    const Index next_row = row + StageTasks<Real>::group_rows(op_.averaged) + 1;
    const View<const Real> next = own(op_.source).from_row(std::min(next_row, tasks_.slab.rows));
    // With the widest vectors the transform is too quick to hide a read.
    const auto ahead = step < margin ? from_column(next, columns.begin) : View<const Real>{};
    filter_tile(TauTile<Real>{.plan = tasks_.plan,
                              .terms = &term,
                              .count = 1,
                              .minus = op_.reflected ? from_column(own(op_.base), columns.begin)
                                                     : View<const Real>{},
                              .out = from_column(own(op_.out), columns.begin),
                              .columns = std::min(columns.end, width_) - columns.begin,
                              .work = memory_ + (2 + spare_rows) * size(),
                              .ahead = ahead},
                row);
  }

  const StageTasks<Real>& tasks_;
  const Stage<Real>& op_;
  double weight_;
  Index planes_;
  Index first_ = -1;
  Index width_ = 0;
  Index line_;
  Real* memory_;
  std::array<Span, 2> held_;  ///< Outside these, the two rows of products are zero or never read.
};

template <class Real>
void run_sweep(const StageTasks<Real>& tasks, Index thread) {
  const Stage<Real>& op = tasks.op;
  StripSweep<Real> sweep(tasks);
  if (op.self_field) {
    op.averaged ? sweep.template run<true, false>(thread)
                : sweep.template run<false, false>(thread);
  } else {
    op.averaged ? sweep.template run<true, true>(thread) : sweep.template run<false, true>(thread);
  }
}

STROBEAM_DEFINE_TASK(run_sweep, StageTasks)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(run_sweep, StageTasks)

template <class Real>
void TauTransform<Real>::apply(const Stage<Real>& op) {
  const Index entries = slab_.planes * op.field.length();
  segments_.resize(2 * entries);

  widen_spans(op, slab_);
  const auto groups =
      occupied_groups(op, slab_.n, plan_.tile_columns, StageTasks<Real>::group_rows(op.averaged));
  const int threads = static_cast<int>(std::min<Index>(omp_get_max_threads(), std::ssize(groups)));
  TaskRuns runs(std::ssize(groups), threads);
  const StageTasks<Real> tasks{op,
                               slab_,
                               &plan_,
                               {segments_.data(), op.field.reach},
                               {segments_.data() + entries, op.field.reach},
                               &groups,
                               &runs};
  device_.section("stage", [&] {
    parallel_for(slab_.planes, [&](Index plane) {
      const Real* g = op.field.centre(plane);
      Real* const slopes = tasks.slopes.centre(plane);
      Real* const intercepts = tasks.intercepts.centre(plane);
      const int reach = static_cast<int>(op.field.reach);
      for (int k = -reach; k < reach; ++k) {
        slopes[k] = g[k + 1] - g[k];
        intercepts[k] = g[k] - static_cast<Real>(k) * slopes[k];
      }
    });
    parallel_for(threads, [&](Index thread) { run_sweep(tasks, thread); });
    if (tasks.across() == 1) return;
    parallel_for(
        op.rows.size(), [&](Index row) { tasks.finish(op.rows.begin + row); }, Deal::on_demand);
  });
}

template void TauTransform<float>::apply(const Stage<float>&);
template void TauTransform<double>::apply(const Stage<double>&);

}  // namespace strobeam::cpu
#endif
