#include "benchmarks/benchmark.hpp"

#include "base/fail.hpp"
#include "case/case_reader.hpp"
#include "markers/plan.hpp"
#include "model/model.hpp"

namespace strobeam::channel {

std::vector<double> time_kicks(Index markers, Index cells, bool single, const Placement& placement,
                               int repeats) {
  const auto planned = make_plan(case_of(
      {"model.kind=channel",
       R"(channel.elements=[{kind="quadrupole", length=0.25, k1=12}, {kind="drift", length=0.25},
                            {kind="quadrupole", length=0.25, k1=-12}, {kind="drift", length=0.25}])",
       "beam.perveance=5e-6", "beam.emittance=1e-6", "beam.matched=true",
       fmt::format("flow.mesh={}", 9.6 / static_cast<double>(cells)), "flow.step=0.0625",
       fmt::format("flow.markers={}", std::max(markers, markers::fewest_markers))}));
  const auto& plan = dynamic_cast<const markers::MarkerPlan&>(*planned);
  const Ranks alone;
  const auto engine =
      placement.backend->factory<markers::EngineFactory>()(single, {placement.device}, alone);
  markers::TransverseTrack track(plan.problem, plan.resolution, *engine, alone);
  track.start();
  double s = 0;
  const auto one_period = [&] {
    for (++s; track.advance_towards(s) > 0;) {
    }
  };
  one_period();  // Warms up, and on a GPU captures the graph.
  const markers::Observation observed = track.observe(s, {});
  // Without its field the beam would be a quarter narrower by now.
  if (!(std::abs(observed.moments.covariance(0, 0) / observed.envelope.betatron(0, 0) - 1) < 0.05))
    fail(ExitCode::no_resources, "{} gives a wrong beam in a channel, so it is not timed",
         placement.description);
  std::vector<double> samples(repeats);
  const auto marker_kicks =
      static_cast<double>(plan.resolution.markers * track.motion().pieces_in_a_step());
  for (double& sample : samples) sample = 1e9 * engine->time(one_period) / marker_kicks;
  return samples;
}

}  // namespace strobeam::channel
