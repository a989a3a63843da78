#include "models/planar/flow/speed_trial.hpp"
#include "backends/backend.hpp"

#include <numbers>

namespace strobeam::flow {

Allowance::Trial speed_trial(const SolverContext& context, bool single) {
  constexpr int kicks = 16;
  const auto seconds = [context, single](Index markers) {
    const auto engine =
        context.backend.factory<EngineFactory>()(single, {context.device}, context.ranks);
    MarkerSet set{.charge = std::vector<double>(markers, 1), .unit = 1, .chunk_size = 4096};
    for (double k = 0; set.points.size() < markers; ++k) {
      const double turns = k * std::numbers::phi;
      set.points.add(2 * (turns - std::floor(turns)) - 1, k / static_cast<double>(markers));
    }
    const auto cloud = engine->make_cloud(set, false, Role::companion);
    const std::vector<Kick> list(kicks, {1, 0, 0, 0});
    return least_of_trials([&] {
      return engine->time(
          [&] { cloud->kick(list, std::array<Index, 1>{kicks}, {1.0 / 64, 80}, std::nullopt); });
    });
  };
  constexpr double bytes_for_a_marker = 32 * sizeof(double);
  return {kicks * core_seconds_of_a_kick, context.free_memory / bytes_for_a_marker, seconds};
}

}  // namespace strobeam::flow
