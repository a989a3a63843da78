#include "models/planar/flow/solver.hpp"

#include <nlohmann/json.hpp>

#include "backends/backend.hpp"
#include "base/time_keeper.hpp"
#include "models/planar/flow/particles.hpp"
#include "models/planar/flow/snapshots.hpp"
#include "models/planar/flow/speed_trial.hpp"
#include "models/planar/settings.hpp"

namespace strobeam::flow {
namespace {

constexpr std::array track_names{"main", "companion_1", "companion_2"};
constexpr std::size_t most_held_rows = 1 << 16;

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
    : plan_(plan),
      problem_(plan.problem),
      context_(context),
      engine_(context.backend.factory<EngineFactory>()(
          problem_.single, planar::device_options(plan.settings, context.device), context.ranks)),
      control_(problem_.tolerance),
      allowance_(context.wall_seconds, context.ranks, speed_trial(*engine_, context.free_memory)) {}

void FlowSolver::initialise() {
  restart(plan_.resolution);
}

void FlowSolver::restart(const Resolution& resolution,
                         std::optional<DenseHistory::Density> density) {
  Resolution level = resolution;
  tracks_ = {};
  probes_ = std::make_unique<Probes>(
      problem_, probe_count(problem_, footprint(problem_, level.lattice).markers));
  for (auto& track : tracks_) {
    track = std::make_unique<Track>(problem_, context_.ranks, *engine_, role_of(track), level,
                                    probes_->points());
    level = coarser(problem_, level);
  }
  const Pace& pace = main().resolution().pace;
  dense_ = std::make_unique<DenseHistory>(
      problem_, pace, density.value_or(DenseHistory::first_density(problem_, pace)));
  chain_ = {};
  held_rows_.clear();
  tracers_ = plan_.tracers.values;
  log_.start_again();
  const Chart& chart = problem_.chart;
  const Moments first = main().observe(0, Track::Detail::none).moments;
  first_gap_ = moment_distance(chart.cover.moments, first.moved(chart.axes.inverse(), 1)) +
               chart.cover.doubt;
}

Position FlowSolver::position() const {
  const bool on_trunk = main().steps_to(time_) < 0 || same_time(time_, main().trunk_time());
  return {time_, main().steps() + (on_trunk ? 0 : 1),
          main().steps_to(time_) == 0 ? time_ : main().trunk_time()};
}

void FlowSolver::advance_towards(double target, const RowSink& history) {
  // A resumed run may ask for a time that the trunk had passed before it stopped.
  if (main().steps_to(target) < 0 ||
      (!held_rows_.empty() && !is_by(held_rows_.back().time, target)))
    restart(main().resolution(), dense_->density());
  if (target == 0) {
    while (!check(0, true)) {
    }
    return give_out_rows(history);
  }
  // A small run takes a few pieces at a time, since the caller's work between two is not small.
  constexpr double marker_kicks_in_a_call = 3e6;
  for (double work = 0; work < marker_kicks_in_a_call; work += main().marker_kicks_in_a_step()) {
    const double time = next_check(target);
    if (held_rows_.size() < most_held_rows && make_rows(time)) continue;
    if (time > time_ && (step_towards(time) || !check(time, time == target))) continue;
    return give_out_rows(history);
  }
}

double FlowSolver::next_check(double target) const {
  const Schedule& schedule = main().schedule();
  // Before its fourth step the main track has too much in common with its companions.
  constexpr Index fewest_steps = 4;
  double time = schedule.time_after(
      std::max(fewest_steps, schedule.steps_until(std::max(regular_check_, time_)) + 1));
  time = std::max(control_.retry_time().value_or(time), main().trunk_time());
  if (held_rows_.size() >= most_held_rows)
    time = std::max(held_rows_.back().time, main().trunk_time());
  return is_by(target, time) ? target : time;
}

double FlowSolver::next_row() const {
  const double spacing =
      problem_.row_spacing > 0 ? problem_.row_spacing : main().resolution().pace.dt;
  return next_multiple(spacing, held_rows_.empty() ? given_out_to_ : held_rows_.back().time);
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

auto FlowSolver::estimate(double time, const Observation& observed) -> Estimate {
  if (time == 0) return {0, first_gap_};
  const Observation near = tracks_[1]->observe(time, Track::Detail::probes);
  const Observation far = tracks_[2]->observe(time, Track::Detail::probes);
  const Chain chain = chain_.chain(observed.branch);
  Estimate found{probes_->error(*engine_, chain, {observed.probes, near.probes, far.probes},
                                misses_crossings(problem_, main().resolution())),
                 first_gap_ + moment_error({observed.moments, near.moments, far.moments})};
  if (tracks_[1]->steps() == 0 && main().resolution().pace.periods > 0) {
    // All three have taken much the same leap, so its error shows only against two halves.
    const Observation halved = tracks_[2]->observe(time, Track::Detail::probes, 2);
    constexpr double safety = 1.25;
    found.field += safety * probes_->distance(*engine_, chain, far.probes, halved.probes);
    found.moments += safety * moment_distance(halved.moments, far.moments);
  }
  return found;
}

bool FlowSolver::check(double time, bool for_snapshot) {
  Observation observed = main().observe(
      time, for_snapshot ? Track::Detail::probes_and_profiles : Track::Detail::probes);
  const Estimate found = estimate(time, observed);
  const double error =
      std::isnan(found.field + found.moments) ? INFINITY : std::max(found.field, found.moments);
  if (refine(time, error)) return false;

  history_error_ = std::fmin(std::fmax(history_error_, found.moments), hopeless_estimate);
  time_ = time;
  if (time > regular_check_ && main().steps() >= 4 && !for_snapshot) {
    const double interval = radians_in_a_map / problem_.slow_frequency();
    regular_check_ = std::min(2 * time, std::max(time + interval, 1.25 * time));
  }
  const double last_row = held_rows_.empty() ? given_out_to_ : held_rows_.back().time;
  const bool has_row =
      time == 0 || time == problem_.end || (for_snapshot && problem_.row_spacing == 0);
  if (has_row && last_row != time)
    held_rows_.push_back(history_row(time, problem_.clock.phase(time).angle, observed.moments));
  if (!for_snapshot) return true;
  at_snapshot_ = std::move(observed);
  snapshot_error_ = std::max(error, history_error_);
  warn_if_unmet();
  return true;
}

bool FlowSolver::refine(double time, double estimate) {
  // Errors grow at least in proportion to time, once the beam has turned a few times.
  const double growth =
      time == 0
          ? 1
          : std::min(problem_.end / time, 1 + time * problem_.slow_frequency() / radians_in_a_map);
  const auto needed = control_.gain_needed(time, estimate, growth);
  if (!needed) return false;
  // An edge is off by the square of its error, and converges at half the order.
  const double gain = problem_.has_edge() && time > 0 ? std::fmin(std::pow(*needed, 4), 1e6)
                                                      : std::clamp(*needed, 2.5, 30.0);
  const Resolution next = finer(problem_, main().resolution(), gain);
  const int overrides = problem_.overrides.count();
  if (!std::isfinite(estimate) || overrides == 4 || control_.stalls() >= (overrides > 0 ? 1 : 2) ||
      !is_affordable(problem_, next, context_, allowance_)) {
    control_.give_up();
    return false;
  }
  control_.refined(time, estimate);
  context_.listener.note(
      fmt::format("flow: the error is about {:.2g} at t = {:g}, so it is refining to {}", estimate,
                  time, resolution_text(next)));
  restart(next);
  return true;
}

void FlowSolver::give_out_rows(const RowSink& history) {
  if (log_.is_full()) ready_.push_back(log_.take(plan_.tables.back(), time_));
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

void FlowSolver::warn_if_unmet() {
  if (!control_.calls_for_warning(snapshot_error_, time_ == problem_.end)) return;
  const char* cure =
      problem_.overrides.count() > 0 ? "make the [flow] settings finer, or remove them"
      : problem_.has_edge()          ? "most of it lies on the beam's hard edge, so soften that"
      : time_ == 0                   ? "the first beam is too fine for the markers, so smooth it"
      : problem_.single              ? "set solver.precision = \"double\", or shorten time.end"
                        : "refining further gains too little for its cost, so shorten time.end";
  context_.listener.warn(unmet_tolerance(problem_.tolerance, "t", time_, control_.largest(), cure));
}

std::vector<Records> FlowSolver::snapshot() {
  const Outline outline{main().has_halo() ? INFINITY : outline_margin * at_snapshot_.reach,
                        outline_margin * main().first_reach()};
  std::vector<Records> records =
      draw_snapshot(problem_, context_.ranks, *engine_,
                    {time_, snapshot_error_, chain_.links(), std::move(at_snapshot_.branch),
                     outline, at_snapshot_.profiles},
                    archived_words_);
  records.back().arrays.merge(at_snapshot_.halo);
  log_tracers(time_);
  if (!tracers_.empty()) records.insert(records.begin(), log_.take(plan_.tables.back(), time_));
  return records;
}

std::optional<Particles> FlowSolver::particles() {
  if (main().steps_to(time_) < 0) restart(main().resolution());
  while (main().steps_to(time_) > 0) main().step();
  return main().observe(time_, Track::Detail::particles).particles;
}

SavedState FlowSolver::save() {
  WordWriter write;
  SavedState state;
  for (std::size_t k = 0; k < tracks_.size(); ++k)
    state.arrays.push_back(tracks_.at(k)->save(track_names.at(k), write));
  chain_.save(write);
  write(*dense_, held_rows_, first_gap_);
  const nlohmann::json notes{{"control", control_},
                             {"allowance", allowance_.saved(time_ < problem_.end)},
                             {"regular_check", regular_check_},
                             {"given_out_to", given_out_to_},
                             {"history_error", history_error_},
                             {"row_spacing", problem_.row_spacing}};
  state.notes = notes.dump();
  state.arrays.push_back(saved_values("state", "the resolution of each track, and the maps so far",
                                      std::move(write.words)));
  if (!tracers_.empty()) state.arrays.push_back(log_.save(tracers_));
  return state;
}

void FlowSolver::load(const StoredState& stored) {
  const auto notes = nlohmann::json::parse(stored.notes());
  const StoredRun run = stored_run(stored);
  time_ = run.time;
  given_out_to_ = run.last_row;
  archived_words_ = run.archived_words;
  allowance_.load(notes);
  if (!notes.contains("control")) {
    // The tracks of format 2 had no probes, so new ones catch up with its results.
    (void)control_.calls_for_warning(run.error_estimate, false);
    return restart(plan_.resolution);
  }
  notes.at("control").get_to(control_);
  regular_check_ = notes.at("regular_check");
  history_error_ = notes.at("history_error");
  std::vector<double> words;
  context_.ranks.with_shared_errors([&] {
    words = stored.values("state");
    if (plan_.tracers.count() > 0) tracers_ = log_.load(stored, std::ssize(plan_.tracers.values));
  });
  WordReader read(words);
  for (std::size_t k = 0; k < tracks_.size(); ++k)
    tracks_.at(k) = std::make_unique<Track>(problem_, *engine_, role_of(tracks_.at(k)), read,
                                            track_names.at(k), stored);
  const Resolution& resolution = main().resolution();
  probes_ = std::make_unique<Probes>(
      problem_, probe_count(problem_, footprint(problem_, resolution.lattice).markers));
  chain_.load(read);
  dense_ = std::make_unique<DenseHistory>(problem_, resolution.pace, DenseHistory::Density{});
  read(*dense_, held_rows_, first_gap_);
  const bool same_probes =
      main().observe(main().trunk_time(), Track::Detail::probes).probes.size() ==
      std::ssize(probes_->points());
  if (notes.at("row_spacing") != problem_.row_spacing || !same_probes) restart(resolution);
}

}  // namespace strobeam::flow
