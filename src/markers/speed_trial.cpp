#include "markers/refinement.hpp"

#include "fields/mesh.hpp"
#include "markers/beam/standard_beam.hpp"
#include "markers/markers.hpp"

namespace strobeam::markers {

Allowance::Trial speed_trial(const SolverContext& context, bool single) {
  constexpr int kicks = 4;
  const auto seconds = [context, single](Index markers) {
    const Resolution resolution{.markers = markers, .mesh = 0.4, .reach = 4};
    const auto engine =
        context.backend.factory<EngineFactory>()(single, {context.device}, context.ranks);
    const auto cloud = engine->make_cloud(resolution.chunks(), resolution.symmetry);
    lay_markers(*standard_beam("gaussian", {{{1, 0, 1}, {1, 0, 1}}}), resolution, context.ranks,
                *cloud);
    const std::vector placed(
        kicks, Mesh(Ellipse::of(PhaseMatrix::Identity()), resolution.mesh).place({{}, 0}, 0));
    return least_of_trials(
        [&] { return engine->time([&] { cloud->run({placed, resolution.cells()}); }); });
  };
  constexpr double bytes_for_a_marker = 4 * values_per_marker(false) * sizeof(double);
  return {kicks * core_seconds_of_a_marker_kick, context.free_memory / bytes_for_a_marker, seconds};
}

}  // namespace strobeam::markers
