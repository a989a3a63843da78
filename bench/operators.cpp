// Each CPU operator on its own. Items are stored cells.
#include <benchmark/benchmark.h>

#include "case/case_reader.hpp"
#include "kernels/cpu/grid/line_shifter.hpp"
#include "kernels/cpu/grid/tau_transform.hpp"
#include "models/planar/grid/parts/eighth_order.hpp"
#include "models/planar/grid/parts/published_stage.hpp"
#include "models/planar/grid/plan.hpp"

namespace strobeam {
namespace {

enum class Operator {
  bilinear_field,
  stage,
  moments,
  shear_field,
  transport,
  filter,
  line_shift,
  transpose
};

template <class Real>
void time_operator(benchmark::State& timer, Operator which) {
  using cpu::Device;
  const bool one_plane = which >= Operator::line_shift;
  const GridPlan plan(
      case_of({"model.epsilon=0.01", "time.end=1", "grid.n=" + std::to_string(timer.range(0)),
               one_plane ? "solver.scheme=spectral" : "solver.scheme=lax-wendroff"}));
  const bool sheared = which >= Operator::shear_field;
  const Ranks alone;
  Listener deaf;
  const SchemeContext context{plan.problem, alone, {}, deaf};
  Domain<Device, Real> domain(context, sheared ? high_order_ghosts : published_ghosts);
  Field<Device, Real> field(domain, plan.problem,
                            one_plane ? FieldRule::laboratory
                            : sheared ? FieldRule::eighth_order
                                      : FieldRule::published);
  TauSolver<Device, Real> tau(domain);
  TwoScaleState<Device, Real> f(context, domain, field);
  cpu::LineShifter<Real> shifter(domain.device, domain.slab);
  const auto solve = tau.load(implicit_symbol(plan.problem.tau_grid, 1, 1));
  const Shift shift{0.01};
  f.load_beam();
  field.update(f);

  const Slab& slab = domain.slab;
  const RowRange rows{0, slab.rows};
  const auto run = [&] {
    switch (which) {
      case Operator::bilinear_field:
      case Operator::shear_field:
        return field.update(f);
      case Operator::stage:
        return tau.stage({rows, f.work(), solve, f, true, 1e-3, f, false, field.directions(),
                          field.table(), true});
      case Operator::moments:
        f.measure(0);
        return benchmark::DoNotOptimize(f.collect());
      case Operator::transport:
        return apply(domain.device, Transport<Real>{slab, rows, f, f.work(), field.directions(),
                                                    field.shears(), field.table(), 0.1});
      case Operator::filter:
        return tau.filter(f.work(), {{solve, f}});
      case Operator::line_shift:
        return shifter.apply({slab, f, &shift, field.table()});
      case Operator::transpose:
        return apply(domain.device, Transpose<Real>{slab, f, f.work()});
    }
  };
  while (timer.KeepRunning()) run();
  timer.SetItemsProcessed(timer.iterations() * plan.problem.stored_cells());
}

#define OPERATOR(name)                                                                   \
  BENCHMARK_CAPTURE(in_double, name, Operator::name)->Arg(128)->Arg(512)->UseRealTime(); \
  BENCHMARK_CAPTURE(in_single, name, Operator::name)->Arg(128)->Arg(512)->UseRealTime()

constexpr auto in_double = time_operator<double>;
constexpr auto in_single = time_operator<float>;

OPERATOR(bilinear_field);
OPERATOR(stage);
OPERATOR(moments);
OPERATOR(shear_field);
OPERATOR(transport);
OPERATOR(filter);
OPERATOR(line_shift);
OPERATOR(transpose);

}  // namespace
}  // namespace strobeam
