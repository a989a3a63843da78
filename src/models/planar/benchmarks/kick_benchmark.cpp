#include "models/planar/benchmarks/kick_benchmark.hpp"

#include <array>

#include "models/planar/grid/plan.hpp"
#include "leaps/schedule.hpp"

namespace strobeam {

KickTiming time_kicks(const Settings& settings, const Placement& placement,
                      const BenchmarkOptions& options) {
  const Problem problem = make_plan({.epsilon = 1e-3, .end = 1}).problem;
  const flow::MarkerSet set =
      flow::make_markers(problem, 5.0 / static_cast<double>(settings.n), 1e-4);
  const Ranks alone;
  const auto engine = placement.backend->make_flow_engine(
      settings.precision == "single", placement.device_options(settings), alone);
  const auto cloud = engine->make_cloud(set, problem.mirrored, true);
  flow::Link link{{0.05, 88}, flow::Schedule::of(problem, 0.1, 16, false).step(problem, 0)};
  const auto median_of = [&](const std::function<void()>& body) {
    body();  // Warms up, and on a GPU captures the graph.
    std::vector<double> samples(options.repeats);
    for (double& sample : samples) sample = engine->time(body);
    return 1e9 * median(samples) / static_cast<double>(set.points.size() * std::ssize(link.kicks));
  };
  const double forward = median_of([&] {
    link.values = cloud->kick(link.kicks, std::array{std::ssize(link.kicks)}, link.mesh).tables;
  });
  flow::Points points = set.points;
  return {set.points.size(), forward, median_of([&] { engine->trace_back({&link}, points); })};
}

}  // namespace strobeam
