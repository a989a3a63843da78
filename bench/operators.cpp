// Each CPU operator on its own. Items are stored cells.
#include <benchmark/benchmark.h>

#include "driver/plan.hpp"
#include "kernels/cpu/line_shifter.hpp"
#include "kernels/cpu/tau_transform.hpp"
#include "schemes/grid_scheme.hpp"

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

/// The paper's beam on a back end, with the operators that a scheme would keep to itself.
template <class Real>
class Workbench final : public GridScheme<cpu::Device, Real> {
  using Base = GridScheme<cpu::Device, Real>;
  using Base::device, Base::domain, Base::field, Base::state;

 public:
  Workbench(const SchemeContext& context, FieldRule rule)
      : Base(context, rule),
        out_(domain.slab),
        transform_(device, domain.slab),
        shifter_(device, domain.slab) {
    this->load_beam();
    field.update(state);
    transform_.set_symbol(0, implicit_symbol(context.problem.tau_grid, 1, 1));
  }

  void run(Operator which) {
    const Slab& slab = domain.slab;
    const RowRange rows{0, slab.rows};
    switch (which) {
      case Operator::stage:
        return transform_.apply(Stage<Real>{rows, out_, 0, state, true, 1e-3, state, false,
                                            field.directions(), field.table(), true});
      case Operator::moments:
        this->measure(0);
        return benchmark::DoNotOptimize(this->collect());
      case Operator::transport:
        return apply(device, Transport<Real>{slab, rows, state, out_, field.directions(),
                                             field.shears(), field.table(), 0.1});
      case Operator::filter:
        return transform_.apply(Filter<Real>{out_, {{{0, state}}}, 1});
      case Operator::line_shift:
        return shifter_.apply({slab, state, 0.01, 0, field.table()});
      case Operator::transpose:
        return apply(device, Transpose<Real>{slab, state, out_});
      default:
        return field.update(state);
    }
  }

  void initialise() override {}
  void set_step(double /*dt*/) override {}
  void step(double /*time*/) override {}
  Snapshot snapshot(double /*time*/) override { return {}; }

 private:
  Array<cpu::Device, Real> out_;
  cpu::TauTransform<Real> transform_;
  cpu::LineShifter<Real> shifter_;
};

template <class Real>
void time_operator(benchmark::State& timer, Operator which) {
  const bool one_plane = which >= Operator::line_shift;
  const Plan plan = make_plan({.epsilon = 0.01,
                               .n = timer.range(0),
                               .end = 1,
                               .scheme = one_plane ? "spectral" : "lax-wendroff"});
  const FieldRule sheared =
      which >= Operator::shear_field ? FieldRule::eighth_order : FieldRule::published;
  const Ranks alone;
  Workbench<Real> bench({plan.problem, alone, {}}, one_plane ? FieldRule::laboratory : sheared);
  while (timer.KeepRunning()) bench.run(which);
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
