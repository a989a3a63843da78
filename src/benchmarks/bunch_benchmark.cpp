#include "base/fail.hpp"
#include "benchmarks/benchmark.hpp"
#include "bunch/track.hpp"
#include "case/case_reader.hpp"
#include "markers/plan.hpp"
#include "model/model.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::bunch {

std::vector<double> time_kicks(Index markers, bool symmetric, bool single,
                               const Placement& placement, int repeats) {
  const char* rest =
      R"({kind="drift", length=0.25}, {kind="cavity", voltage=5e4, frequency=352e6, phase=-90})";
  const auto planned = make_plan(case_of(
      {"model.kind=channel",
       fmt::format(
           R"(channel.elements=[{{kind="quadrupole", length=0.25, k1=12}}, {0}, {{kind="quadrupole", length=0.25, k1=-12}}, {0}])",
           rest),
       "beam.species=proton", "beam.kinetic_energy=6.7e6", "beam.bunch_charge=4e-11",
       "beam.emittance=1e-6", "beam.emittance_z=1.5e-6", "beam.matched=true", "flow.mesh=0.3",
       "flow.step=0.08", fmt::format("solver.symmetry={}", symmetric),
       fmt::format("flow.markers={}", std::max(markers, markers::fewest_markers))}));
  const auto& plan = dynamic_cast<const markers::MarkerPlan&>(*planned);
  const Ranks alone;
  const auto engine =
      placement.backend->factory<EngineFactory>()(single, {placement.device}, alone);
  Track track(plan.problem, plan.resolution, *engine);
  track.start();
  double s = 0;
  const auto one_period = [&] {
    for (++s; track.advance_towards(s) > 0;) {
    }
  };
  one_period();  // Warms up, and on a GPU captures the graph.
  track.begin_observation(s, {});
  // Without its field the bunch would be a tenth narrower by now.
  if (!(std::abs(track.end_observation().moments.rms(0) / plan.problem.beam->shape(0, 0) - 1) <
        0.03))
    fail(ExitCode::no_resources, "{} gives a wrong bunch, so it is not timed",
         placement.description);

  std::vector<double> samples(repeats);
  const auto marker_kicks =
      static_cast<double>(plan.resolution.markers * track.motion().pieces_in_a_step());
  for (double& sample : samples) sample = 1e9 * engine->time(one_period) / marker_kicks;
  return samples;
}

}  // namespace strobeam::bunch
