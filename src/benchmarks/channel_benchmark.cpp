#include "benchmarks/benchmark.hpp"

#include "base/fail.hpp"
#include "bunch/track.hpp"
#include "case/case_reader.hpp"
#include "markers/plan.hpp"
#include "model/model.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::channel {
namespace {

/// Of a matched beam in a FODO cell of 1 m, which has `rest` after each quadrupole.
std::unique_ptr<Plan> fodo_plan(Index markers, const char* rest, std::vector<std::string> more) {
  const auto half = [&](int k1) {
    return fmt::format(
        R"({{kind="quadrupole", length=0.25, k1={}}}, {{kind="drift", length=0.25}}{})", k1, rest);
  };
  more.insert(more.begin(),
              {"model.kind=channel", fmt::format("channel.elements=[{}, {}]", half(12), half(-12)),
               "beam.emittance=1e-6", "beam.matched=true",
               fmt::format("flow.markers={}", std::max(markers, markers::fewest_markers))});
  return make_plan(case_of(more));
}

/// `mismatch` bounds the change of x_rms in a period. Without the field it would fall by a quarter.
template <class Engine>
std::vector<double> time_periods(markers::Track& track, Engine& engine,
                                 const markers::MarkerPlan& plan, double mismatch,
                                 const Placement& placement, int repeats) {
  track.start();
  double s = 0;
  const auto one_period = [&] {
    for (++s; track.advance_towards(s) > 0;) {
    }
  };
  one_period();  // Warms up, and on a GPU captures the graph.
  track.begin_observation(s, {});
  if (!(std::abs(track.end_observation().moments.rms(0) / plan.problem.beam->shape(0, 0) - 1) <
        mismatch))
    fail(ExitCode::no_resources, "{} gives a wrong beam in a channel, so it is not timed",
         placement.description);
  std::vector<double> samples(repeats);
  const auto marker_kicks =
      static_cast<double>(plan.resolution.markers * track.motion().pieces_in_a_step());
  for (double& sample : samples) sample = 1e9 * engine.time(one_period) / marker_kicks;
  return samples;
}

}  // namespace

std::vector<double> time_kicks(Index markers, Index cells, bool single, const Placement& placement,
                               int repeats) {
  const auto planned = fodo_plan(
      markers, "",
      {"beam.perveance=5e-6", fmt::format("flow.mesh={}", 9.6 / static_cast<double>(cells)),
       "flow.step=0.0625"});
  const auto& plan = dynamic_cast<const markers::MarkerPlan&>(*planned);
  const Ranks alone;
  const auto engine =
      placement.backend->factory<markers::EngineFactory>()(single, {placement.device}, alone);
  markers::TransverseTrack track(plan.problem, plan.resolution, *engine, alone);
  return time_periods(track, *engine, plan, 0.025, placement, repeats);
}

std::vector<double> time_bunch_kicks(Index markers, bool symmetric, bool single,
                                     const Placement& placement, int repeats) {
  const auto planned =
      fodo_plan(markers, R"(, {kind="cavity", voltage=5e4, frequency=352e6, phase=-90})",
                {"beam.species=proton", "beam.kinetic_energy=6.7e6", "beam.bunch_charge=4e-11",
                 "beam.emittance_z=1.5e-6", "flow.mesh=0.3", "flow.step=0.08",
                 fmt::format("solver.symmetry={}", symmetric)});
  const auto& plan = dynamic_cast<const markers::MarkerPlan&>(*planned);
  const Ranks alone;
  const auto engine =
      placement.backend->factory<bunch::EngineFactory>()(single, {placement.device}, alone);
  bunch::Track track(plan.problem, plan.resolution, *engine);
  // A Gaussian that is matched as a uniform ellipsoid grows by 4 %.
  return time_periods(track, *engine, plan, 0.06, placement, repeats);
}

}  // namespace strobeam::channel
