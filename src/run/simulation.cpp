#include "run/simulation.hpp"

#include <algorithm>

#include "case/case_writer.hpp"
#include "io/files.hpp"
#include "io/summary_file.hpp"
#include "run/resources.hpp"
#include "models/planar/grid/health.hpp"
#include "run/restart.hpp"

namespace strobeam {
namespace {

std::unique_ptr<Scheme> build_scheme(const Plan& plan, const Placement& placement,
                                     const Ranks& ranks, Listener& listener) {
  std::unique_ptr<Scheme> scheme;
  ranks.with_shared_errors([&] {
    scheme = placement.backend->make_scheme(
        *plan.scheme, {plan.problem, ranks, placement.device_options(plan.settings), listener,
                       static_cast<double>(placement.backend->free_memory(placement.device)) /
                           placement.sharers});
  });
  return scheme;
}

/// Assumed for a checkpoint until one has been timed.
constexpr double slow_disk_bytes_per_second = 50e6;

}  // namespace

Simulation::Simulation(const Plan& plan, const Placement& placement, const RunOptions& options,
                       const Ranks& ranks, Reporter& reporter, const Stopwatch& watch,
                       const std::optional<Progress>& resumed)
    : plan_(plan),
      placement_(placement),
      options_(options),
      ranks_(ranks),
      reporter_(reporter),
      watch_(watch),
      resumed_(resumed.has_value()),
      progress_(resumed.value_or(Progress{})),
      earlier_seconds_(progress_.seconds),
      scheme_(build_scheme(plan, placement, ranks, *this)),
      state_(scheme_->state()),
      history_(plan.problem, state_, plan.settings.history_dt, history_stencil(*plan.scheme),
               progress_.history,
               [this](const HistoryRow& row) {
                 if (results_) results_->add(row);
                 state_.watch(row);
               }),
      steps_per_batch_(plan.scheme->cost(plan.problem, 1).steps_per_batch),
      checkpoint_seconds_(needs_of(plan, 1).state / slow_disk_bytes_per_second) {
  progress_.beam_checksum = plan.problem.beam_checksum;
  if (resumed_) {
    load_state(options.folder / checkpoint_name, state_, ranks);
  } else {
    scheme_->initialise();
  }
}

Summary Simulation::run(const std::function<void()>& after_checkpoint) {
  const TimeKeeper& clock = progress_.clock;
  bool stop = false;
  reporter_.progress(clock.time(), plan_.problem.end, clock.steps);
  for (const double target : plan_.snapshots) {
    if (same_time(target, clock.time())) continue;
    while (!stop && clock.time() < target) {
      const Stopwatch round;
      take_batch(target);
      if (clock.time() == target) take_snapshot();
      longest_round_ = std::max(longest_round_, round.seconds());
      reporter_.progress(clock.time(), plan_.problem.end, clock.steps);
      if (clock.time() == plan_.problem.end) break;
      const Due now = due();
      stop = now.stop;
      if (now.checkpoint && !stop) {
        checkpoint();
        after_checkpoint();
        write_status("running");
      }
    }
  }
  checkpoint();
  after_checkpoint();
  return write_status(stop ? "stopped" : "complete");
}

void Simulation::write_failure() {
  try {
    if (ranks_.is_root())
      write_summary(options_.folder / summary_name, summary("failed", current_error().what()));
  } catch (const Error& error) {
    reporter_.warn(error.what());  // The first failure is the one to end with.
  }
}

void Simulation::start() {
  ranks_.on_root([&] {
    write_text_file(options_.folder / case_name, signature_line() + case_text(plan_.settings));
  });
  for (const Warning& warning : plan_.remarks.warnings) warn(warning);
  write_status("running");
  ranks_.on_root([&] { results_.emplace(options_.folder, plan_, progress_); });
  if (!resumed_ || !state_.largest_field()) follow_field();
  progress_.clock.set_step(scheme_->own_step().value_or(plan_.step_for(progress_.unit_step)));
  if (const auto warning = step_warning(plan_, progress_.unit_step)) warn(*warning);
  const Stopwatch round;
  if (progress_.history.nodes.empty()) {
    state_.measure(progress_.clock.time());
    record({progress_.clock.time()});
  }
  if (!resumed_) take_snapshot();
  longest_round_ = round.seconds();
}

double Simulation::next_landing(double target) const {
  const double time = progress_.clock.time();
  for (const double spacing :
       {plan_.lands_on_rows ? plan_.settings.history_dt : 0, scheme_->own_step().value_or(0)}) {
    if (spacing == 0) continue;
    double count = std::floor(time / spacing);
    while (count * spacing <= time || same_time(count * spacing, time)) ++count;
    if (!same_time(count * spacing, target)) target = std::min(count * spacing, target);
  }
  return target;
}

void Simulation::take_batch(double target) {
  TimeKeeper& clock = progress_.clock;
  std::vector<double> times;
  do {
    const double landing = next_landing(target);
    if (!scheme_->approach(landing, landing == target)) break;
    if (const auto own = scheme_->own_step()) clock.set_step(*own);
    const double from = clock.time();
    scheme_->step(from, clock.advance(landing));
    state_.measure(times.emplace_back(clock.time()));
  } while (clock.time() < target && clock.steps % steps_per_batch_ != 0);
  if (times.empty()) return;
  record(times);
  if (clock.steps % steps_per_batch_ == 0) follow_field();
}

void Simulation::record(const std::vector<double>& times) {
  auto measured = state_.collect();
  std::vector<Moments> means(measured.size());
  std::ranges::transform(measured, means.begin(), mean_over_tau);
  if (times.front() == 0) progress_.initial_square = means.front().square;
  ranks_.with_shared_errors([&] {
    std::optional<Error> error;
    for (std::size_t k = 0; k < times.size() && !error; ++k) {
      error = blow_up(plan_, means[k], progress_.initial_square, times[k]);
      if (!error) history_.add({times[k], std::move(measured[k])});
    }
    if (results_) results_->write_rows();
    if (error) throw Error(*error);
  });
  state_.watch(times, means);
}

void Simulation::take_snapshot() {
  const double time = progress_.clock.time();
  const Snapshot snapshot = state_.snapshot(time);
  const MapWords maps = state_.maps(time);
  progress_.error_estimate = std::max(progress_.error_estimate, snapshot.error_estimate);
  ranks_.on_root([&] {
    if (results_) results_->add(snapshot, maps);
  });
  has_later_snapshot_ = time > 0;
}

void Simulation::follow_field() {
  if (scheme_->own_step()) return;
  const double field = state_.largest_field().value_or(plan_.problem.survey.largest_field);
  const double unit = ranks_.maximum(plan_.scheme->unit_step(plan_.problem, field));
  // A new step means new symbols and a new graph, so small changes are let pass.
  if (unit > 0.99 * progress_.unit_step && unit < 1.05 * progress_.unit_step) return;
  progress_.unit_step = unit;
  progress_.clock.set_step(plan_.step_for(unit));
  if (const auto warning = step_warning(plan_, unit)) warn(*warning);
}

void Simulation::checkpoint() {
  const Stopwatch writing;
  ranks_.with_shared_errors([&] {
    if (results_) results_->flush(progress_);
  });
  progress_.seconds = earlier_seconds_ + watch_.seconds();
  save_checkpoint(options_.folder / checkpoint_name, plan_, progress_, state_, ranks_);
  checkpoint_seconds_ = writing.seconds();
  since_checkpoint_ = {};
}

auto Simulation::due() const -> Due {
  const double limit = options_.wall_seconds;
  const double reserve = 2 * (longest_round_ + checkpoint_seconds_) + wall_time_reserve(limit);
  const bool stop = (limit > 0 && watch_.seconds() + reserve > limit) ||
                    (options_.should_stop && options_.should_stop());
  const bool save = since_checkpoint_.seconds() >= 60 * plan_.settings.checkpoint_minutes;
  const double urgency = ranks_.maximum(stop ? 2 : static_cast<double>(save));
  return {urgency >= 1, urgency >= 2};
}

void Simulation::warn(const Warning& warning) {
  if (warning.replaces) progress_.warnings.erase(warning.topic);
  if (progress_.warnings.emplace(warning.topic, warning.text).second) reporter_.warn(warning.text);
}

Summary Simulation::summary(const std::string& status, const std::string& error) const {
  Summary summary{status,
                  plan_.settings.scheme,
                  placement_.backend->name,
                  placement_.description,
                  ranks_.size(),
                  progress_.clock.steps,
                  progress_.clock.time(),
                  earlier_seconds_ + watch_.seconds(),
                  {},
                  error,
                  progress_.error_estimate};
  for (const auto& warning : progress_.warnings) summary.warnings.push_back(warning.second);
  return summary;
}

Summary Simulation::write_status(const std::string& status) {
  Summary now = summary(status, {});
  ranks_.on_root([&] { write_summary(options_.folder / summary_name, now); });
  return now;
}

}  // namespace strobeam
