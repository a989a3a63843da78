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
               }),
      checkpoint_seconds_(needs_of(plan, 1).state / slow_disk_bytes_per_second) {
  if (resumed_) {
    load_state(options.folder / checkpoint_name, plan, *scheme_, ranks);
  } else {
    scheme_->initialise();
  }
}

Summary Simulation::run() {
  try {
    open_results();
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
          write_status("running");
        }
      }
    }
    checkpoint();
    return write_status(stop ? "stopped" : "complete");
  } catch (const std::exception&) {
    try {
      if (ranks_.is_root())
        write_summary(options_.folder / summary_name, summary("failed", current_error().what()));
    } catch (const Error& error) {
      reporter_.warn(error.what());  // The first failure is the one to end with.
    }
    throw;
  }
}

void Simulation::open_results() {
  ranks_.on_root([&] {
    write_text_file(options_.folder / case_name, signature_line() + case_text(plan_.settings));
  });
  for (const Warning& warning : plan_.warnings) warn(warning);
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

void Simulation::take_batch(double target) {
  TimeKeeper& clock = progress_.clock;
  std::vector<double> times;
  do {
    const double from = clock.time();
    const double dt = clock.advance(target);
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
  ranks_.together([&] {
    const auto write_rows = [&] {
      if (results_) results_->write_rows();
    };
    for (std::size_t k = 0; k < times.size(); ++k) {
      const Moments mean = mean_over_tau(measured[k]);
      if (const auto error = blow_up(plan_, mean, progress_.initial_square, times[k])) {
        write_rows();
        throw Error(*error);
      }
      warn(wall_warning(mean, times[k]));
      history_.add({times[k], std::move(measured[k])});
    }
    write_rows();
  });
}

void Simulation::take_snapshot() {
  const double time = progress_.clock.time();
  warn(tau_warning(scheme_->tau_tail(), time));
  const Snapshot snapshot = scheme_->snapshot(time);
  ranks_.together([&] {
    if (results_) results_->add(snapshot);
  });
  if (!results_) return;
  warn(xi_warning(snapshot.spectral_tail, time));
  if (traits_of(plan_.method).arrays == 0)
    warn(wall_warning(moments_of(snapshot.f_filtered, plan_.problem.grid), time));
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
