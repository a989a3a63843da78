#include "benchmarks/benchmark.hpp"

#include <array>
#include <cmath>

#include "benchmarks/bare_run.hpp"
#include "case/case_reader.hpp"
#include "models/planar/settings.hpp"

namespace strobeam {

CheckResult check_known_result(const Placement& placement, const Settings& tuning) {
  struct Point {
    Index row;
    Index column;
    double value;
  };
  // f_filtered for the settings below, from a NumPy implementation that shares no code with ours.
  constexpr std::array<Point, 5> known{{{24, 24, 3.57960182244},
                                        {30, 27, 1.58234088625},
                                        {30, 21, 1.39856170566},
                                        {19, 26, 2.3523585122},
                                        {32, 23, 0.675806766786}}};
  const GridPlan plan(
      case_of({"model.epsilon=0.05", "grid.n=48", "grid.n_tau=32", "time.end=0.1", "time.steps=6",
               "solver.precision=" + tuning.text("solver.precision")}));

  BareRun run(plan, *placement.backend, planar::device_options(tuning, placement.device));
  for (Index k = 0; k < plan.steps; ++k) run.step();
  const Snapshot snapshot = run.state().snapshot(plan.problem.end);

  double error = 0;
  for (const Point& point : known) {
    error += std::abs(snapshot.f_filtered[point.row * plan.problem.grid.n + point.column] -
                      point.value) /
             known[0].value;
  }
  return {error, error < (plan.problem.single ? 2e-5 : 1e-9)};
}

}  // namespace strobeam
