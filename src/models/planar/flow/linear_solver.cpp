#include "models/planar/flow/linear_solver.hpp"

#include <nlohmann/json.hpp>

#include "base/time_keeper.hpp"
#include "models/planar/flow/particles.hpp"
#include "models/planar/flow/snapshots.hpp"
#include "models/planar/flow/track.hpp"
#include "models/planar/settings.hpp"

namespace strobeam::flow {

LinearSolver::LinearSolver(const FlowPlan& plan, const SolverContext& context)
    : plan_(plan),
      problem_(plan.problem),
      context_(context),
      engine_(context.backend.factory<EngineFactory>()(
          false, planar::device_options(plan.settings, context.device), context.ranks)),
      control_(problem_.tolerance) {
  markers_ = make_markers(problem_, plan.resolution.lattice);
  cloud_ = engine_->make_cloud(markers_, problem_.mirrored, Role::main);
  first_outline_ = {INFINITY, outline_margin * markers_.first_reach};
}

Matrix LinearSolver::map_at(double time) const {
  return problem_.tension_flow->at(problem_.clock.phase(time)).matrix();
}

HistoryRow LinearSolver::row_at(double time) const {
  // The moments of a stretched beam cancel, so each figure comes straight from the first ones.
  const Cover& cover = problem_.chart.cover;
  Moments first = cover.moments;
  if (problem_.mirrored) first.drop_odd();
  if (!cover.has_fourth_moments) first.fourth.fill(NAN);
  const Matrix map = map_at(time) * problem_.chart.axes;
  return history_row(time, first.moved(map, 1),
                     first.moved(Matrix::to_laboratory(problem_.clock.phase(time).angle) * map, 1),
                     first.emittance(), first.centred().emittance());
}

void LinearSolver::advance_towards(double target, const RowSink& history) {
  const bool dense = problem_.row_spacing > 0;
  const double spacing = dense ? problem_.row_spacing : plan_.dt;
  context_.ranks.with_shared_errors([&] {
    const Index rows_at_a_time = dense ? 64 : 1;
    for (Index k = 0; k < rows_at_a_time && (k == 0 || time_ < target); ++k) {
      const double row = last_row_ < 0 ? 0 : next_multiple(spacing, last_row_);
      const double time = same_time(row, target) ? target : std::min(row, target);
      time_ = std::max(time_, time);
      if (dense && !same_time(row, time) && time != problem_.end) continue;
      const HistoryRow values = row_at(last_row_ = time);
      check_finite(values);
      history(values_of(values));
    }
  });
}

Position LinearSolver::position() const {
  return {time_, time_ > 0 ? static_cast<Index>(steps_to_cover(time_, plan_.dt)) : 0, time_};
}

std::vector<Records> LinearSolver::snapshot() {
  const Chart& chart = problem_.chart;
  const Matrix map = map_at(time_);
  // The map is good to rounding, which a stretched beam amplifies, and to the place of any jump.
  const double stretch = std::pow((map * chart.axes).norm(), 2);
  const double of_tension =
      (problem_.tension.piecewise() ? 1e-11 : 1e-14) * problem_.tension.largest_magnitude() * time_;
  const double displacement = (1e-15 + of_tension) * stretch;
  const double error =
      std::max(chart.cover.doubt, problem_.has_edge() ? std::sqrt(displacement) : displacement);
  if (control_.calls_for_warning(error, time_ == problem_.end)) {
    context_.listener.warn(control_.warning(
        "t", time_,
        problem_.has_edge() ? "most of it lies on the beam's hard edge, so soften that"
                            : "the beam is stretched or rough beyond the digits that there are, so "
                              "shorten time.end or smooth it"));
  }

  const double tau = problem_.clock.phase(time_).angle;
  const PhasePoint along = map.transposed() * PhasePoint{std::cos(tau), std::sin(tau)};
  const auto [x, y] = chart.axes.transposed() * along;
  const double reach =
      std::min(first_outline_.first_reach * std::hypot(along.r, along.v), 2 * problem_.grid.xi_max);
  const RadialMesh mesh =
      mesh_within(std::min(reach, 1e3 * std::hypot(x, y) * plan_.resolution.mesh),
                  std::hypot(x, y) * plan_.resolution.mesh, RadialMesh::largest_half);
  std::deque<Link> no_trunk;
  std::vector<Records> records = draw_snapshot(
      problem_, context_.ranks, *engine_,
      {time_, error, no_trunk, {{map}}, first_outline_, cloud_->profiles(along.r, along.v, mesh)},
      archived_words_);
  const MarkerSums sums = cloud_->kick({}, std::array<Index, 1>{0}, {}, std::nullopt).sums.at(0);
  records.back().arrays.merge(
      count_halo(problem_, *cloud_, moments_of(sums, problem_, markers_.unit), map, time_));
  if (plan_.tracers.count() > 0) records.insert(records.begin(), tracer_records());
  return records;
}

Records LinearSolver::tracer_records() {
  const double period = problem_.period.duration();
  const double spacing = period * std::ceil(plan_.dt / period);
  for (double time = 0; is_by(time = log_.next_time(spacing), time_);) {
    std::vector<double> points = plan_.tracers.values;
    move_forward(*engine_, {{map_at(time)}}, points);
    log_.add(time, points);
  }
  return log_.take(plan_.tables.back(), time_);
}

std::optional<Particles> LinearSolver::particles() {
  return particles_of(problem_, cloud_->own_values(), markers_.unit, map_at(time_), time_);
}

SavedState LinearSolver::save() {
  SavedState state{nlohmann::json{{"control", control_}, {"given_out_to", last_row_}}.dump()};
  if (plan_.tracers.count() > 0) state.arrays.push_back(log_.save(plan_.tracers.values));
  return state;
}

void LinearSolver::load(const StoredState& stored) {
  const StoredRun run = stored_run(stored);
  time_ = run.time;
  if (plan_.tracers.count() > 0) log_.load(stored, std::ssize(plan_.tracers.values));
  last_row_ = run.last_row;
  archived_words_ = run.archived_words;
  const auto notes = nlohmann::json::parse(stored.notes());
  if (notes.contains("control")) notes.at("control").get_to(control_);
  (void)control_.calls_for_warning(run.error_estimate, false);
}

}  // namespace strobeam::flow
