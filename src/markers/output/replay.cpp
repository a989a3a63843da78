#include "markers/output/replay.hpp"

#include <algorithm>
#include <ranges>

#include "io/sample_request.hpp"
#include "io/table_file.hpp"
#include "markers/output/recorded_fields.hpp"
#include "model/model.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::markers {
namespace {

void undo(const Move& move, Cloud& cloud, const std::function<void()>& check_stop) {
  if (move.map) cloud.run({.then = Measurement{affine_map(move.map->inverse()), true}});
  const auto opposite = [](KickPlane<double>& plane) {
    for (auto& push : plane.pushes) std::ranges::transform(push, push.begin(), std::negate());
  };
  // A few stages at a time, from the last.
  constexpr Index at_a_time = 16;
  auto action = move.actions.rbegin();
  for (Index end = std::ssize(move.kicks); end > 0 || action != move.actions.rend();
       end -= at_a_time) {
    check_stop();
    const Index first = std::max<Index>(0, end - at_a_time);
    Move back{move.cells, {move.kicks.rend() - end, move.kicks.rend() - first}};
    for (PlacedKick& kick : back.kicks) opposite(kick.on_mesh.plane);
    for (; action != move.actions.rend() && action->kicks_before >= first; ++action) {
      back.actions.push_back({end - action->kicks_before, action->action});
      back.actions.back().action.backward = true;
    }
    cloud.run({.kicks = back.kicks, .cells = move.cells, .actions = back.actions});
  }
}

double relative_distance(const std::vector<double>& f, const std::vector<double>& reference) {
  const auto view = [](const std::vector<double>& values) {
    return Eigen::Map<const Eigen::VectorXd>(values.data(), std::ssize(values));
  };
  const double difference = (view(f) - view(reference)).norm();
  return difference == 0 ? 0 : difference / std::max(view(reference).norm(), difference / 10);
}

}  // namespace

Replay::Replay(const std::filesystem::path& folder, const SampleOptions& options,
               const Hardware& hardware)
    : options_(options),
      hardware_(hardware),
      plan_(make_plan(case_of_results(folder))),
      fields_(folder / fields_name, NetcdfFile::Mode::read) {
  const Variable& clock = plan_->history.clock();
  const Index record =
      record_at(fields_.path(), fields_.read(clock.name), options.time, clock.symbol());
  const auto stored = [&](const std::string& name) { return fields_.read(name, record, 1).at(0); };
  time_ = stored(clock.name);
  tracks_ = with_companions(plan().problem, {static_cast<Index>(stored("markers")),
                                             stored("mesh"),
                                             stored("mesh_reach"),
                                             {stored("step"), static_cast<Index>(stored("angles"))},
                                             plan().resolution.symmetry});

  const NetcdfFile history(folder / history_name, NetcdfFile::Mode::read);
  const Index row = record_at(history.path(), history.read(clock.name), time_, clock.name);
  for (Index a = 0; a < 2 * plan().problem.beam->planes(); ++a) {
    const std::string name = plan().problem.units.coordinate(a);
    centroid_[a] = history.read(name + "_mean", row, 1).at(0) /
                   (a % 2 == 0 ? 1 : plan().problem.units.momentum_scale);
  }
}

std::array<std::vector<double>, 2> Replay::axes(std::array<Index, 2> plane,
                                                double bytes_for_a_point) const {
  const Index n = options_.n != 0 ? options_.n : plan().box.n;
  check_sample_size(n, bytes_for_a_point);
  std::array<std::vector<double>, 2> both;
  for (const Index k : {0, 1}) {
    // A run that was extended has kept its first box.
    const char* name = plan().problem.units.coordinate(plane.at(k));
    const double half = fields_.has_variable(name) ? -fields_.read(name).at(0)
                                                   : plan().box.half_widths.at(plane.at(k));
    const auto window = options_.window.value_or(std::array{-half, half, -half, half});
    both.at(k) = sample_axis(window.at(2 * k), window.at(2 * k + 1), n);
  }
  return both;
}

std::vector<double> Replay::trace_back(Index number, std::vector<double> points) const {
  const auto check_stop = [&] { check_not_stopped(options_); };
  const auto for_each_point = [&](const auto& map) {
    for (std::size_t k = 0; k < points.size(); k += coordinates)
      PhaseVector::Map(&points[k]) = map(PhaseVector(&points[k]));
  };
  const Problem& problem = plan().problem;
  const Ranks alone;
  const auto engine = hardware_.backend->factory<EngineFactory>()(false, {hardware_.device}, alone);
  TransverseTrack track(problem, tracks_.at(number), *engine, alone);
  track.start();
  PhaseVector shift;
  track.observe(
      0, {}, [&](const ObservedMarkers& markers) { shift = markers.orbit - problem.beam->centre; });
  std::vector<Move> moves;
  track.record_in(moves);
  while (track.advance_towards(time_) > 0) check_stop();

  track.observe(time_, {}, [&](const ObservedMarkers& markers) {
    const PhaseMatrix inverse = markers.map.matrix.inverse();
    for_each_point(
        [&](const PhaseVector& z) { return PhaseVector(inverse * (z - markers.orbit)); });
    if (problem.dynamics->has_walls()) return moves.push_back(markers.move);
    markers.cloud.carry(points, false);
    undo(markers.move, markers.cloud, check_stop);
    for (const Move& move : std::views::reverse(moves)) undo(move, markers.cloud, check_stop);
    points = markers.cloud.carried();
    markers.cloud.carry({}, false);
  });
  if (problem.dynamics->has_walls()) {
    TransverseTrack again(problem, tracks_.at(number), *engine, alone);
    again.start();
    again.observe(0, {}, [&](const ObservedMarkers& markers) {
      const RecordedFields fields(moves, markers.cloud, check_stop);
#pragma omp parallel for
      for (std::size_t k = 0; k < points.size(); k += coordinates)
        PhaseVector::Map(&points[k]) = fields.trace_back(PhaseVector(&points[k]));
    });
  }

  PhaseMatrix shape = problem.beam->shape;
  for (const Index plane : {0, 1}) {
    if (problem.beam->is_cold(plane)) shape(2 * plane + 1, 2 * plane + 1) = 1;
  }
  const PhaseMatrix to_unit = shape.inverse();
  for_each_point([&](const PhaseVector& xi) { return PhaseVector(to_unit * (xi + shift)); });
  return points;
}

DrawnSample Replay::drawn(std::array<Index, 2> plane, std::array<std::vector<double>, 2> axes,
                          std::array<std::vector<double>, 2> pictures, Variable field,
                          double doubt) const {
  const double apart = relative_distance(pictures[1], pictures[0]);
  constexpr double visible = 0.05;
  std::string note;
  if (apart > visible) {
    note = fmt::format(
        "a coarser run's picture differs by {:.0f} %, so its finest details are not to be trusted; "
        "lower solver.tolerance",
        100 * apart);
  }
  if (doubt > std::max(visible, apart)) {
    note = fmt::format(
        "this picture leaves out the gyration that the field drives, which may change it by {:.0f} "
        "%; the run's own snapshots include it",
        100 * doubt);
  }
  const Units& units = plan().problem.units;
  return {{time_, "laboratory", std::move(axes[0]), std::move(axes[1]), std::move(pictures[0]),
           false, apart + doubt},
          std::move(field),
          {coordinate_variable(units, plane[0]), coordinate_variable(units, plane[1])},
          plan_->history.clock(),
          {"error_estimate", "relative L2 distance from the picture of a coarser run"},
          "traced back to the first beam, in the laboratory",
          note};
}

}  // namespace strobeam::markers
