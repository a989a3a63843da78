#include "models/planar/flow/solver.hpp"

#include <nlohmann/json.hpp>

#include "base/time_keeper.hpp"
#include "models/planar/flow/cost.hpp"
#include "models/planar/flow/particles.hpp"
#include "models/planar/flow/snapshots.hpp"

namespace strobeam::flow {
namespace {

constexpr std::size_t most_held_rows = 1 << 16;

Role role_of(std::size_t track) {
  return track == 0 ? Role::main : Role::companion;
}

/// Whether the refined run is within reach, and worth its cost.
bool is_affordable(const Problem& problem, const Resolution& resolution,
                   const SolverContext& context, Allowance& allowance) {
  // An edge gains little from refining, so its cost counts for more.
  const double dearer = problem.has_edge() ? 20 : 1;
  const double first = workload(problem, first_resolution(problem)).marker_kicks();
  const Workload work = workload(problem, resolution);
  const bool is_paid = work.marker_kicks() <= (problem.has_edge() ? 4 : 100) * first ||
                       allowance.covers(dearer * core_seconds_of_a_kick * work.marker_kicks());
  const bool fits =
      is_paid && marker_bytes(problem, work.markers, context.ranks.size()) <= context.free_memory;
  return context.ranks.maximum(fits ? 0 : 1) == 0;
}

}  // namespace

FlowSolver::FlowSolver(const FlowPlan& plan, const SolverContext& context)
    : CheckedRun(plan, plan.tracers, context, speed_trial(context, plan.problem.single)),
      plan_(plan),
      problem_(plan.problem),
      engine_(context.backend.factory<EngineFactory>()(problem_.single, {context.device},
                                                       context.ranks)) {}

void FlowSolver::make_probes(const Resolution& resolution) {
  probes_ = std::make_unique<Probes>(
      problem_, probe_count(problem_, footprint(problem_, resolution.lattice).markers));
}

void FlowSolver::restart(Resolution resolution, std::optional<DenseHistory::Density> density) {
  tracks_ = {};
  make_probes(resolution);
  for (std::size_t k = 0; k < tracks_.size(); ++k, resolution = coarser(problem_, resolution)) {
    tracks_.at(k) = std::make_unique<Track>(problem_, context_.ranks, *engine_, role_of(k),
                                            resolution, probes_->points());
  }
  const Pace& pace = main().resolution().pace;
  dense_ = std::make_unique<DenseHistory>(
      problem_, pace, density.value_or(DenseHistory::first_density(problem_, pace)));
  chain_ = {};
  held_rows_.clear();
  tracers_ = first_tracers_.values;
  log_.start_again();
  const Chart& chart = problem_.chart;
  const Moments first = main().observe(0, Track::Detail::none).moments;
  first_error_ = moment_distance(chart.cover.moments, first.moved(chart.axes.inverse(), 1)) +
                 chart.cover.doubt;
}

Position FlowSolver::position() const {
  const bool on_trunk = main().steps_to(time_) < 0 || same_time(time_, main().trunk_time());
  return {time_, main().steps() + (on_trunk ? 0 : 1),
          main().steps_to(time_) == 0 ? time_ : main().trunk_time()};
}

bool FlowSolver::has_passed(double time) const {
  return main().steps_to(time) < 0 || (!held_rows_.empty() && !is_by(last_row(), time));
}

double FlowSolver::work_towards(double time) {
  // A small run takes a few pieces at a time, since the caller's work between two is not small.
  constexpr double marker_kicks_in_a_call = 3e6;
  const bool worked =
      time > 0 && ((held_rows_.size() < most_held_rows && make_rows(time)) || step_towards(time));
  return worked ? main().marker_kicks_in_a_step() / marker_kicks_in_a_call : 0;
}

double FlowSolver::next_check(double target) {
  const Schedule& schedule = main().schedule();
  // Before its fourth step the main track has too much in common with its companions.
  constexpr Index fewest_steps = 4;
  double time = schedule.time_after(
      std::max(fewest_steps, schedule.steps_until(std::max(regular_check_, time_)) + 1));
  time = std::max(control_.retry_time().value_or(time), main().trunk_time());
  if (held_rows_.size() >= most_held_rows) time = std::max(last_row(), main().trunk_time());
  return is_by(target, time) ? target : time;
}

double FlowSolver::next_row() const {
  const double spacing =
      problem_.row_spacing > 0 ? problem_.row_spacing : main().resolution().pace.dt;
  return next_multiple(spacing, last_row());
}

bool FlowSolver::make_rows(double time) {
  const auto is_wanted = [&](double row) {
    return is_by(row, time) && !same_time(row, problem_.end);
  };
  double row = next_row();
  if (!dense_->is_worthwhile()) {
    if (!is_wanted(row) || main().steps_to(row) > 0) return false;
    if (same_time(row, time)) row = time;
    held_rows_.push_back(history_row(row, problem_.clock.phase(row).angle,
                                     main().observe(row, Track::Detail::none).moments));
    return true;
  }
  constexpr int rows_at_a_time = 4096;
  int made = 0;
  for (; made < rows_at_a_time && is_wanted(row) && dense_->knows(row); ++made, row = next_row()) {
    const auto [values, doubt_in_time, doubt_in_phase] =
        dense_->row(same_time(row, time) ? time : row);
    const double allowed = problem_.tolerance / 2;  // The row's own error is several times less.
    if (std::max(doubt_in_time, doubt_in_phase) <= allowed) {
      held_rows_.push_back(values);
      continue;
    }
    DenseHistory::Density denser = dense_->density();
    if (doubt_in_time > allowed / 4) denser.nodes_per_step *= doubt_in_time > 100 * allowed ? 4 : 2;
    if (doubt_in_phase > allowed / 4) denser.intervals *= 2;
    context_.listener.note(fmt::format(
        "flow: the history needs more points at t = {:g}, so it is starting again", row));
    restart(main().resolution(), denser);
    return true;
  }
  return made > 0 || dense_->add_node(main(), row);
}

bool FlowSolver::step_towards(double time) {
  // The companions keep up, so that the main track's time tells the progress.
  const double limit = main().steps_to(time) > 0 ? main().trunk_time() : time;
  for (const auto& companion : {tracks_[1].get(), tracks_[2].get()}) {
    if (companion->steps_to(limit) <= 0) continue;
    companion->begin_step();
    return true;
  }
  if (main().steps_to(time) <= 0) return false;
  log_tracers(INFINITY);
  std::vector<Link> links = main().step();
  if (!tracers_.empty()) move_forward(*engine_, links, tracers_);
  chain_.add(std::move(links));
  if (chain_.is_due(main().trunk_time(), radians_in_a_map / problem_.slow_frequency())) fold();
  return true;
}

void FlowSolver::log_tracers(double limit) {
  const Pace& pace = main().resolution().pace;
  const double spacing = pace.periods > 0 ? pace.dt : problem_.period.duration();
  while (!tracers_.empty()) {
    const double time = log_.next_time(spacing);
    if (!is_by(time, limit) || main().steps_to(time) != 0) return;
    std::vector<double> points = tracers_;
    move_forward(*engine_, main().observe(time, Track::Detail::none).branch, points);
    log_.add(time, points);
  }
}

void FlowSolver::fold() {
  const double time = main().trunk_time();
  const Observation observed = main().observe(time, Track::Detail::probes);
  // The flow keeps the norm of an error, so what a map adds now is what it adds for good. The
  // maps' errors are independent, and may add up to this by the end.
  constexpr double share_of_tolerance = 0.2;
  const double allowed =
      share_of_tolerance * problem_.tolerance * std::sqrt(std::min(1.0, time / problem_.end));
  const auto accepts = [&](const Chain& chain) {
    return probes_->return_error(*engine_, chain, observed.probes) <= allowed;
  };
  chain_.fold(
      *engine_, context_.ranks,
      {outline_margin * observed.reach, main().resolution().mesh, problem_.mirrored, accepts},
      time);
}

auto FlowSolver::estimate(double time, bool for_snapshot) -> Estimate {
  observed_ = main().observe(
      time, for_snapshot ? Track::Detail::probes_and_profiles : Track::Detail::probes);
  moments_error_ = first_error_;
  if (time == 0) return {std::isnan(first_error_) ? INFINITY : first_error_};
  const Observation near = tracks_[1]->observe(time, Track::Detail::probes);
  const Observation far = tracks_[2]->observe(time, Track::Detail::probes);
  const Chain chain = chain_.chain(observed_.branch);
  double of_f = probes_->error(*engine_, chain, {observed_.probes, near.probes, far.probes},
                               misses_crossings(problem_, main().resolution()));
  moments_error_ += moment_error({observed_.moments, near.moments, far.moments});
  if (tracks_[1]->steps() == 0 && main().resolution().pace.periods > 0) {
    // All three have taken much the same leap, so its error shows only against two halves.
    const Observation halved = tracks_[2]->observe(time, Track::Detail::probes, 2);
    of_f += beliefs::planar.safety * probes_->distance(*engine_, chain, far.probes, halved.probes);
    moments_error_ += beliefs::planar.safety * moment_distance(halved.moments, far.moments);
  }
  // Errors grow at least in proportion to time, once the beam has turned a few times.
  return {std::isnan(of_f + moments_error_) ? INFINITY : std::max(of_f, moments_error_),
          std::min(problem_.end / time, 1 + time * problem_.slow_frequency() / radians_in_a_map)};
}

auto FlowSolver::finer(double time, double error, double gain) -> std::optional<Finer> {
  // An edge is off by the square of its error, and converges at half the order.
  const Resolution next =
      flow::finer(problem_, main().resolution(),
                  problem_.has_edge() && time > 0 ? std::fmin(std::pow(gain, 4), 1e6)
                                                  : std::clamp(gain, 2.5, 30.0));
  const int overrides = problem_.overrides.count();
  if (!std::isfinite(error) || overrides == 4 || control_.stalls() >= (overrides > 0 ? 1 : 2) ||
      !is_affordable(problem_, next, context_, allowance_))
    return std::nullopt;
  return Finer{resolution_text(next), [this, next] { restart(next); }};
}

double FlowSolver::accept(double time, double error, bool for_snapshot, const RowSink& history) {
  history_error_ = std::fmin(std::fmax(history_error_, moments_error_), hopeless_estimate);
  time_ = std::max(time_, time);
  if (time > regular_check_ && main().steps() >= 4 && !for_snapshot) {
    const double interval = radians_in_a_map / problem_.slow_frequency();
    regular_check_ = std::min(2 * time, std::max(time + interval, 1.25 * time));
  }
  const bool has_row =
      time == 0 || time == problem_.end || (for_snapshot && problem_.row_spacing == 0);
  if (has_row && last_row() != time)
    held_rows_.push_back(history_row(time, problem_.clock.phase(time).angle, observed_.moments));
  if (for_snapshot) warn_if_unmet(time, snapshot_error_ = std::max(error, history_error_));
  give_out_rows(history);
  return 1;
}

void FlowSolver::give_out_rows(const RowSink& history) {
  context_.ranks.with_shared_errors([&] {
    for (HistoryRow& row : std::exchange(held_rows_, {})) {
      check_finite(row);
      row.mass =
          problem_.chart.cover.moments.mass;  // The markers' own steps when they are refined.
      history(values_of(row));
      given_out_to_ = row.time;
      // It is a small difference of the second moments, whose rounding it amplifies.
      const double least =
          std::max(problem_.single ? 1e-3 : 1e-6, std::sqrt(1e-15 / problem_.tolerance));
      if (row.emittance > least * (row.r_rms * row.r_rms + row.v_rms * row.v_rms) ||
          !(problem_.chart.cover.moments.emittance() > 0))
        continue;
      context_.listener.warn(
          {"emittance", fmt::format("the emittance has lost its digits from t = {:g}, as the beam "
                                    "is stretched; shorten time.end",
                                    row.time)});
    }
  });
}

std::string FlowSolver::cure(double time) const {
  return problem_.overrides.count() > 0 ? "make the [flow] settings finer, or remove them"
         : problem_.has_edge()          ? "most of it lies on the beam's hard edge, so soften that"
         : time == 0                    ? "the first beam is too fine for the markers, so smooth it"
         : problem_.single              ? "set solver.precision = \"double\", or shorten time.end"
                           : "refining further gains too little for its cost, so shorten time.end";
}

std::vector<Records> FlowSolver::snapshot() {
  const Outline outline{main().has_halo() ? INFINITY : outline_margin * observed_.reach,
                        outline_margin * main().first_reach()};
  std::vector<Records> records =
      draw_snapshot(problem_, context_.ranks, *engine_,
                    {time_, snapshot_error_, chain_.links(), std::move(observed_.branch), outline,
                     observed_.profiles},
                    archived_words_);
  records.back().arrays.merge(observed_.halo);
  log_tracers(time_);
  return with_tracers(std::move(records));
}

std::optional<Particles> FlowSolver::particles() {
  if (main().steps_to(time_) < 0) start_again();
  while (main().steps_to(time_) > 0) main().step();
  return main().observe(time_, Track::Detail::particles).particles;
}

std::vector<double> FlowSolver::save_tracks(nlohmann::json& notes,
                                            std::vector<SavedArray>& arrays) {
  notes.update({{"regular_check", regular_check_},
                {"history_error", history_error_},
                {"row_spacing", problem_.row_spacing}});
  WordWriter write;
  for (std::size_t k = 0; k < tracks_.size(); ++k)
    arrays.push_back(tracks_.at(k)->save(track_names.at(k), write));
  chain_.save(write);
  write(*dense_, held_rows_, first_error_);
  arrays.push_back(saved_values("state", "the resolution of each track, and the maps so far",
                                std::move(write.words)));
  return tracers_;
}

void FlowSolver::load_tracks(const StoredState& stored, const nlohmann::json& notes,
                             std::vector<double> tracers) {
  const StoredRun run = stored_run(stored);
  time_ = run.time;
  given_out_to_ = run.last_row;
  archived_words_ = run.archived_words;
  if (!notes.contains("control")) {
    // The tracks of format 2 had no probes, so new ones catch up with its results.
    (void)control_.calls_for_warning(run.error_estimate, false);
    return restart(plan_.resolution);
  }
  regular_check_ = notes.at("regular_check");
  history_error_ = notes.at("history_error");
  tracers_ = std::move(tracers);
  std::vector<double> words;
  context_.ranks.with_shared_errors([&] { words = stored.values("state"); });
  WordReader read(words);
  for (std::size_t k = 0; k < tracks_.size(); ++k)
    tracks_.at(k) =
        std::make_unique<Track>(problem_, *engine_, role_of(k), read, track_names.at(k), stored);
  const Resolution& resolution = main().resolution();
  make_probes(resolution);
  chain_.load(read);
  dense_ = std::make_unique<DenseHistory>(problem_, resolution.pace, DenseHistory::Density{});
  read(*dense_, held_rows_, first_error_);
  const bool same_probes =
      main().observe(main().trunk_time(), Track::Detail::probes).probes.size() ==
      std::ssize(probes_->points());
  if (notes.at("row_spacing") != problem_.row_spacing || !same_probes) restart(resolution);
}

}  // namespace strobeam::flow
