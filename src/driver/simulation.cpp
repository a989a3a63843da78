#include "driver/simulation.hpp"

#include <algorithm>

#include "case/case_writer.hpp"
#include "driver/health.hpp"
#include "driver/resources.hpp"
#include "driver/restart.hpp"
#include "driver/step_rule.hpp"
#include "io/files.hpp"
#include "io/summary_file.hpp"

namespace strobeam {
namespace {

std::unique_ptr<Scheme> build_scheme(const Plan& plan, const Placement& placement,
                                     const Ranks& ranks) {
  std::unique_ptr<Scheme> scheme;
  ranks.together([&] {
    scheme = placement.backend->make_scheme(
        plan.method, plan.single(), {plan.problem, ranks, placement.device_options(plan.settings)});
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
      scheme_(build_scheme(plan, placement, ranks)),
      history_(plan.problem, *scheme_, plan.settings.history_dt,
               traits_of(plan.method).history_nodes, progress_.history,
               [this](const HistoryRow& row) {
                 if (results_) results_->add(row);
                 warn(emittance_warning(plan_, row));
               }),
      checkpoint_seconds_(needs_of(plan, 1).state / slow_disk_bytes_per_second) {
  progress_.beam_checksum = plan.problem.beam_checksum;
  if (resumed_) {
    load_state(options.folder / checkpoint_name, plan, *scheme_, ranks);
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
  if (!resumed_ || !scheme_->largest_field()) follow_field();
  progress_.clock.set_step(plan_.step_for(progress_.unit_step));
  warn(step_warning(plan_, progress_.unit_step));
  if (resumed_) return;
  const Stopwatch round;
  scheme_->measure(0);
  record({0});
  take_snapshot();
  longest_round_ = round.seconds();
}

double Simulation::next_landing(double target) const {
  if (!plan_.lands_on_rows) return target;
  const double spacing = plan_.settings.history_dt;
  const double time = progress_.clock.time();
  double row = std::floor(time / spacing);
  while (row * spacing <= time || same_time(row * spacing, time)) ++row;
  return same_time(row * spacing, target) ? target : std::min(row * spacing, target);
}

void Simulation::take_batch(double target) {
  TimeKeeper& clock = progress_.clock;
  std::vector<double> times;
  do {
    const double from = clock.time();
    const double dt = clock.advance(next_landing(target));
    if (dt != scheme_step_) scheme_->set_step(scheme_step_ = dt);
    scheme_->step(from);
    scheme_->measure(times.emplace_back(clock.time()));
  } while (clock.time() < target && clock.steps % plan_.batch != 0);
  record(times);
  if (clock.steps % plan_.batch == 0) follow_field();
}

void Simulation::record(const std::vector<double>& times) {
  auto measured = scheme_->collect();
  if (times.front() == 0) progress_.initial_square = mean_over_tau(measured.front()).square;
  std::optional<double> wall_time;
  Moments mean;
  ranks_.together([&] {
    const auto write_rows = [&] {
      if (results_) results_->write_rows();
    };
    for (std::size_t k = 0; k < times.size(); ++k) {
      mean = mean_over_tau(measured[k]);
      if (const auto error = blow_up(plan_, mean, progress_.initial_square, times[k])) {
        write_rows();
        throw Error(*error);
      }
      if (!wall_time && touches_wall(mean, plan_.problem.grid)) wall_time = times[k];
      history_.add({times[k], std::move(measured[k])});
    }
    write_rows();
  });
  if (wall_time) watch_wall(mean, *wall_time);
}

void Simulation::watch_wall(const Moments& mean, double first_time) {
  // The beam itself may follow its ripples, so look again whenever the level there has tripled.
  if (progress_.warnings.contains("wall") || mean.wall_square <= 9 * examined_wall_square_) return;
  examined_wall_square_ = mean.wall_square;
  const Grid& grid = plan_.problem.grid;
  const Snapshot snapshot = scheme_->snapshot(progress_.clock.time());
  const bool ripple = ranks_.is_root() && is_ripple_at_wall(snapshot, mean, grid);
  warn(ranks_.maximum(ripple ? 1 : 0) > 0 ? ripple_warning(first_time)
                                          : wall_warning(grid, first_time));
}

void Simulation::take_snapshot() {
  const double time = progress_.clock.time();
  const double tau_tail = scheme_->tau_tail();
  const Snapshot snapshot = scheme_->snapshot(time);
  ranks_.together([&] {
    if (results_) results_->add(snapshot);
  });
  has_later_snapshot_ = time > 0;
  if (!results_) return;
  // A hard edge moves with tau, and no number of planes resolves that.
  if (!plan_.problem.survey.hard_edge || tau_tail > snapshot.spectral_tail)
    warn(tau_warning(tau_tail, time));
  if (const auto row = scheme_->exact_row(time)) {
    warn(frame_warning(snapshot, *row, plan_.problem.grid));
    if (progress_.warnings.contains("wall")) return;
  }
  warn(xi_warning(snapshot.spectral_tail, time));
}

void Simulation::follow_field() {
  const double field = scheme_->largest_field().value_or(plan_.problem.survey.largest_field);
  const double unit = ranks_.maximum(unit_step(plan_.method, plan_.problem, field));
  // A new step means new symbols and a new graph, so small changes are let pass.
  if (unit > 0.99 * progress_.unit_step && unit < 1.05 * progress_.unit_step) return;
  progress_.unit_step = unit;
  progress_.clock.set_step(plan_.step_for(unit));
  warn(step_warning(plan_, unit));
}

void Simulation::checkpoint() {
  const Stopwatch writing;
  ranks_.together([&] {
    if (results_) results_->flush(progress_);
  });
  progress_.seconds = earlier_seconds_ + watch_.seconds();
  save_checkpoint(options_.folder / checkpoint_name, plan_, progress_, *scheme_, ranks_);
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

void Simulation::warn(const std::optional<Warning>& warning) {
  if (warning && progress_.warnings.emplace(warning->topic, warning->text).second)
    reporter_.warn(warning->text);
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
                  error};
  for (const auto& warning : progress_.warnings) summary.warnings.push_back(warning.second);
  return summary;
}

Summary Simulation::write_status(const std::string& status) {
  Summary now = summary(status, {});
  ranks_.on_root([&] { write_summary(options_.folder / summary_name, now); });
  return now;
}

}  // namespace strobeam
