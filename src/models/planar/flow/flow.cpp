#include "models/planar/flow/flow.hpp"

#include <fmt/format.h>

#include "models/planar/grid/parts/grid_rules.hpp"

namespace strobeam {

std::optional<Refusal> Flow::refuses(const Problem& problem) {
  if (auto refusal = refusal_of_diffusion(problem, name)) return refusal;
  if (!problem.whole_beam.has_second_moments) {
    return Refusal{
        "solver.scheme",
        "flow puts markers on the whole beam, and this one falls off too slowly; cut it off"};
  }
  auto floor = [trial = problem](double tolerance) mutable {
    trial.flow.tolerance = tolerance;
    return flow::rounding_floor(trial, flow::first_resolution(trial));
  };
  double tolerance = problem.flow.tolerance;
  if (tolerance >= floor(tolerance)) return std::nullopt;
  tolerance = std::pow(10, std::ceil(std::log10(tolerance)));
  while (tolerance < floor(tolerance) && tolerance < 1) tolerance *= 10;
  return Refusal{
      "solver.tolerance",
      fmt::format("{:g} is beyond {} precision over this run; set solver.tolerance = {:g}{}",
                  problem.flow.tolerance, problem.single ? "single" : "double", tolerance,
                  problem.single ? ", or solver.precision = \"double\"" : "")};
}

void Flow::adapt(Problem& problem, Remarks& remarks) {
  const flow::Resolution first = flow::first_resolution(problem);
  remarks.notes.push_back(
      fmt::format("flow: spacing {:.3g}, mesh {:.3g}, step {:.3g} and {} angles", first.spacing,
                  first.mesh, first.step, first.angles));
  if (!problem.dense_history || flow::schedule_of(problem, first).periods == 0) return;
  // Between leaps the history comes from planes in tau, which kinks take many more of.
  problem.planes_lag = true;
  constexpr Index planes_for_kinks = 256;
  const Index planes = round_up(2 * first.angles, 32);
  problem.tau_grid.planes =
      problem.tension.piecewise() ? std::max(planes, planes_for_kinks) : planes;
}

double Flow::unit_step(const Problem& problem, double /*largest_field*/) {
  const flow::Resolution first = flow::first_resolution(problem);
  return flow::schedule_of(problem, first).dt;
}

Cost Flow::cost(const Problem& problem, int ranks) {
  const flow::Resolution first = flow::first_resolution(problem);
  const flow::Workload work = flow::workload(problem, first);
  const double kicks = work.kicks_per_step * work.steps;
  const double folds = std::floor(problem.end / flow::FlowMemory::fold_interval(problem));
  const double cells_across =
      problem.self_field ? 2 * flow::outline_margin * work.reach / first.mesh : 0;
  const double table_bytes = sizeof(double) * (cells_across + 50);
  constexpr double map_points_per_cell = 3;
  const double map_points = std::pow(map_points_per_cell * cells_across, 2);
  const double unfolded_kicks = kicks / (folds + 1);
  const double chain_bytes = unfolded_kicks * table_bytes + folds * 2 * sizeof(double) * map_points;
  const double drawn = std::pow(
      std::min(2 * work.reach / problem.grid.spacing(), static_cast<double>(problem.grid.n)), 2);

  constexpr double with_companion = 1.2;
  constexpr double kick_nanoseconds = 1.3;
  constexpr double trace_nanoseconds = 0.8;
  constexpr double solve_nanoseconds = 8000;
  const double share = problem.mirrored ? 0.5 : 1;
  const double kicks_for_history = 2 * static_cast<double>(problem.tau_grid.planes - 1);
  const double per_kick = with_companion * (kick_nanoseconds * work.markers + solve_nanoseconds) +
                          (folds > 0 ? trace_nanoseconds * share * map_points : 0);
  return {
      .state = fmt::format("{:.0f} markers", work.markers),
      .state_bytes = 4 * sizeof(double) * work.markers + chain_bytes,
      .memory_bytes = flow::marker_bytes(problem, work.markers, ranks) + 3 * chain_bytes,
      .nominal_values = work.markers * work.kicks_per_step / share,
      .stored_values = work.markers * work.kicks_per_step,
      .nanoseconds = (work.kicks_per_step + kicks_for_history) * per_kick,
      .steps_per_batch = 1,
      .snapshot_nanoseconds =
          2 * share * drawn * trace_nanoseconds * (unfolded_kicks + work.kicks_per_step) / 2,
      .snapshot_bytes = 1.5 * work.kicks_per_step * table_bytes + sizeof(double) * MapWords::block,
      .other_bytes = kicks * table_bytes + chain_bytes,
      .resolution = {{"flow.spacing", first.spacing, Knob::in_space},
                     {"flow.mesh", first.mesh, Knob::in_space},
                     {"flow.step", first.step, Knob::in_time},
                     {"flow.angles", static_cast<double>(first.angles), Knob::count_in_time}}};
}

}  // namespace strobeam
