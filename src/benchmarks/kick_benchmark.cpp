#include "benchmarks/benchmark.hpp"

#include <array>

#include "case/case_reader.hpp"
#include "models/planar/flow/engine.hpp"
#include "models/planar/flow/markers.hpp"
#include "models/planar/settings.hpp"

namespace strobeam {

KickTiming time_kicks(const Settings& settings, const Placement& placement,
                      const BenchmarkOptions& options) {
  Remarks remarks;
  const flow::Problem problem =
      flow::set_up_problem(case_of({"model.epsilon=1e-3", "time.end=1"}), remarks);
  const flow::MarkerSet set = flow::make_markers(problem, {5 / settings.number("grid.n"), 1e-4});
  const Ranks alone;
  const auto engine = placement.backend->factory<flow::EngineFactory>()(
      settings.text("solver.precision") == "single",
      planar::device_options(settings, placement.device), alone);
  const auto cloud = engine->make_cloud(set, problem.mirrored, flow::Role::main);
  flow::StoredKicks link{{0.05, 88}};
  for (const TimedKick& kick :
       Schedule(problem.period, Pace::of(problem.period, 0.1, 16, false, 0)).step(0).kicks)
    link.kicks.push_back({std::cos(kick.tau), std::sin(kick.tau), kick.weight, 0});
  const auto median_of = [&](const std::function<void()>& body) {
    body();  // Warms up, and on a GPU captures the graph.
    std::vector<double> samples(options.repeats);
    for (double& sample : samples) sample = engine->time(body);
    return 1e9 * median(samples) / static_cast<double>(set.points.size() * std::ssize(link.kicks));
  };
  const double forward = median_of([&] {
    link.tables =
        cloud->kick(link.kicks, std::array{std::ssize(link.kicks)}, link.mesh, std::nullopt).tables;
  });
  flow::Points points = set.points;
  const flow::Link stored{link};
  return {set.points.size(), forward, median_of([&] { engine->trace_back({&stored}, points); })};
}

}  // namespace strobeam
