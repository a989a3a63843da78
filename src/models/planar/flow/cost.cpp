#include "models/planar/flow/cost.hpp"

#include <fmt/format.h>

#include <numbers>

#include "models/planar/flow/dense_history.hpp"
#include "models/planar/flow/map_chain.hpp"
#include "models/planar/output/fields_file.hpp"
#include "models/planar/output/maps_file.hpp"

namespace strobeam::flow {
namespace {

/// The sizes of the chain of maps.
struct ChainSizes {
  double kicks;
  double folds;
  double unfolded_kicks;  ///< At most.
  double table_bytes;
  double map_points;

  ChainSizes(const Problem& problem, const Resolution& resolution, const Workload& work)
      : kicks(problem.self_field ? work.kicks_per_step * work.steps : 0),
        folds(problem.self_field
                  ? std::floor(problem.end * problem.slow_frequency() / radians_in_a_map)
                  : 0),
        unfolded_kicks(kicks / (folds + 1)) {
    constexpr double lumps_beyond = 1.4;
    const double cells =
        2 * std::min<double>(lumps_beyond * work.reach / resolution.mesh, RadialMesh::largest_half);
    table_bytes = sizeof(double) * (cells + 50);
    map_points = std::pow(std::min(2.5 * cells, 1200.0), 2);
  }

  [[nodiscard]] double bytes() const {
    return unfolded_kicks * table_bytes + folds * 2 * sizeof(double) * map_points;
  }
};

}  // namespace

Needs needs_of(const Problem& problem, const Resolution& resolution, const Workload& work,
               double snapshots, int ranks) {
  const ChainSizes chain(problem, resolution, work);
  const double for_a_snapshot =
      1.5 * chain.kicks / work.steps * chain.table_bytes + sizeof(double) * MapWords::block;
  return {fmt::format("{:.0f} markers", work.markers),
          4.5 * sizeof(double) * work.markers + chain.bytes(),
          marker_bytes(problem, work.markers, ranks) + 3 * chain.bytes(),
          snapshot_memory(problem.grid),
          snapshots * for_a_snapshot + chain.kicks * chain.table_bytes + chain.bytes()};
}

double seconds_of(const Problem& problem, const Resolution& resolution, double snapshots,
                  int cores) {
  // In nanoseconds. The solve and the files take one core.
  const double marker_kick = problem.single ? 1.3 : 1.9;
  constexpr double solve = 7000;
  constexpr double point_kick = 1.1;
  constexpr double point_drawn = 90;
  constexpr double snapshot_files = 1.5e6;
  constexpr double start = 8e7;

  const Workload work = workload(problem, resolution);
  const ChainSizes chain(problem, resolution, work);
  const double share = problem.mirrored ? 0.5 : 1;
  const auto n = static_cast<double>(problem.grid.n);
  const double frames = problem.stores_laboratory ? 2 : 1;
  double total =
      start + snapshots * (snapshot_files + frames * n * n * (share * point_drawn / cores + 10));
  if (!problem.self_field) return 1e-9 * total;

  const DenseHistory dense(problem, resolution.pace,
                           DenseHistory::first_density(problem, resolution.pace));
  const double rows = problem.row_spacing > 0 ? problem.end / problem.row_spacing : 0;
  double branches =
      dense.is_worthwhile() ? work.steps * (1.3 * dense.density().nodes_per_step - 1) : rows;
  Resolution level = resolution;
  for (int track = 0; track < 3; ++track, level = coarser(problem, level), branches = 0) {
    const Workload own = workload(problem, level);
    total += (own.steps + 1.2 * snapshots + branches) * own.kicks_per_step *
             (own.markers * marker_kick / cores + solve);
  }
  const double in_outline =
      std::min(n * n, std::numbers::pi * std::pow(1.4 * work.reach / problem.grid.spacing(), 2));
  const double traced = frames * share * in_outline + 3 * probe_count(problem, work.markers);
  const double kicks_back = chain.unfolded_kicks / 2 + work.kicks_per_step;
  total +=
      snapshots * kicks_back * (traced * point_kick / cores + (frames + 3) * chain.table_bytes / 2);
  if (chain.folds > 0) total += chain.kicks * share * chain.map_points * point_kick / cores;
  return 1e-9 * total;
}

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
