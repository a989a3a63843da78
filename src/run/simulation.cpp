#include "run/simulation.hpp"

#include <algorithm>

#include "base/time_keeper.hpp"
#include "case/case_writer.hpp"
#include "io/files.hpp"
#include "io/summary_file.hpp"
#include "run/restart.hpp"

namespace strobeam {
namespace {

/// Assumed for a checkpoint until one has been timed.
constexpr double slow_disk_bytes_per_second = 50e6;
constexpr double seconds_between_statuses = 1;

/// Beside a GPU the host's memory can take a whole checkpoint, so that the steps go on at once. The
/// CPU needs that memory for the state.
double bytes_for_waiting_output(const Placement& placement) {
  constexpr double least = 1 << 23;
  if (placement.backend == &cpu_backend()) return least;
  return std::max(least, static_cast<double>(cpu_backend().free_memory(0)) / 4);
}

}  // namespace

Simulation::Simulation(const Plan& plan, const Placement& placement, const RunOptions& options,
                       const Ranks& ranks, Reporter& reporter, const PartedWatch& watch,
                       const std::optional<Progress>& resumed)
    : plan_(plan),
      placement_(placement),
      options_(options),
      ranks_(ranks),
      reporter_(reporter),
      watch_(watch),
      resumed_(resumed.has_value()),
      progress_(resumed.value_or(Progress{})),
      checkpoint_seconds_(plan.needs(1).state / slow_disk_bytes_per_second),
      background_(bytes_for_waiting_output(placement)) {
  progress_.input_checksum = plan.input_checksum;
  ranks.with_shared_errors([&] {
    const Backend& backend = *placement.backend;
    const auto free = static_cast<double>(backend.free_memory(placement.device));
    solver_ = plan.solver(
        {backend, placement.device, ranks, *this, free / placement.sharers, options.wall_seconds});
  });
  if (resumed_) {
    load_checkpoint(options.folder / checkpoint_name, *solver_, ranks);
  } else {
    solver_->initialise();
  }
}

void Simulation::start() {
  for (const Warning& warning : plan_.remarks.warnings) warn(warning);
  ranks_.on_root([&] {
    const SpentOn spent(TimePart::output);
    write_text_file(options_.folder / case_name,
                    signature_line() + case_text(plan_.settings, options_.folder));
    write_summary(options_.folder / summary_name, summary("running", {}));
    results_.emplace(options_.folder, plan_, progress_, background_);
  });
  if (!resumed_) advance_towards(0);
}

Summary Simulation::run(const std::function<void()>& after_checkpoint) {
  const auto time = [&] { return solver_->position().time; };
  const auto show_progress = [&] {
    const Position at = solver_->position();
    reporter_.progress(plan_.history.clock().symbol(), std::min(at.working_time, plan_.end()),
                       plan_.end(), at.working_steps.value_or(at.steps));
  };
  Due now = Due::nothing;
  show_progress();
  for (const double target : plan_.snapshots) {
    if (same_time(target, time())) continue;
    while (now != Due::stop && time() < target && !solver_->has_ended()) {
      cores_.adapt();
      advance_towards(target);
      show_progress();
      if (time() == plan_.end() || solver_->has_ended()) break;
      now = due();
      if (now == Due::checkpoint) checkpoint(after_checkpoint);
      if (now == Due::checkpoint || now == Due::status) post_status();
    }
  }
  checkpoint(after_checkpoint);
  ranks_.on_root([&] { background_.finish(); });
  Summary last = summary(now == Due::stop ? "stopped" : "complete", {});
  ranks_.on_root([&] { write_summary(options_.folder / summary_name, last); });
  return last;
}

void Simulation::advance_towards(double target) {
  const Stopwatch round;
  const auto write_rows = [&] {
    ranks_.on_root([&] {
      if (results_) results_->write_rows();
    });
  };
  try {
    solver_->advance_towards(target, [&](std::span<const double> row) {
      if (results_) results_->add(row);
    });
  } catch (const SharedError& error) {
    if (error.code() == ExitCode::blow_up) write_rows();  // Those before it are sound.
    throw;
  }
  write_rows();
  if (std::vector<Records> ready = solver_->take_records(); !ready.empty()) {
    ranks_.on_root([&] {
      if (results_) results_->add(std::move(ready));
    });
  }
  if (solver_->position().time == target) {
    std::vector<Records> snapshot = solver_->snapshot();
    ranks_.on_root([&] {
      if (!results_) return;
      results_->add(std::move(snapshot));
      background_.post([this, target] { has_later_snapshot_ = target > 0; });
    });
  }
  longest_round_ = std::max(longest_round_, round.seconds());
}

Progress Simulation::progress() const {
  Progress now = progress_;
  now.time = solver_->position().time;
  now.operator_seconds += watch_.seconds_on(TimePart::operators);
  now.output_seconds += watch_.seconds_on(TimePart::output);
  now.seconds += watch_.seconds();
  return now;
}

void Simulation::checkpoint(const std::function<void()>& afterwards) {
  ranks_.with_shared_errors([&] {
    if (is_checkpointing_.exchange(true)) background_.finish();
    if (results_) results_->flush(progress_);
  });
  const Stopwatch writing;
  {
    const SpentOn spent(TimePart::output);
    save_checkpoint(options_.folder / checkpoint_name, plan_, progress(), *solver_, ranks_,
                    background_);
  }
  ranks_.on_root([&] {
    background_.post([this, writing, afterwards] {
      afterwards();
      checkpoint_seconds_ = writing.seconds();
      is_checkpointing_ = false;
    });
  });
  if (!ranks_.is_root()) checkpoint_seconds_ = writing.seconds();
  since_checkpoint_ = {};
}

auto Simulation::due() const -> Due {
  const double limit = options_.wall_seconds;
  const double reserve = 2 * (longest_round_ + checkpoint_seconds_) + wall_time_reserve(limit);
  Due own = Due::nothing;
  if (since_status_.seconds() >= seconds_between_statuses) own = Due::status;
  if (since_checkpoint_.seconds() >= 60 * plan_.settings.number("output.checkpoint_minutes"))
    own = Due::checkpoint;
  if ((limit > 0 && watch_.seconds() + reserve > limit) ||
      (options_.should_stop && options_.should_stop()))
    own = Due::stop;
  return static_cast<Due>(ranks_.maximum(static_cast<int>(own)));
}

void Simulation::warn(const Warning& warning) {
  if (warning.replaces) progress_.warnings.erase(warning.topic);
  if (progress_.warnings.emplace(warning.topic, warning.text).second) reporter_.warn(warning.text);
}

Summary Simulation::summary(const std::string& status, const std::string& error) const {
  const Position at = solver_->position();
  const Progress so_far = progress();
  Summary summary{status,
                  plan_.scheme,
                  placement_.backend->name,
                  placement_.description,
                  ranks_.size(),
                  at.steps,
                  status == "running" ? at.working_time : at.time,
                  so_far.seconds,
                  {},
                  error,
                  solver_->error_estimate(),
                  plan_.figures,
                  {{"operators", so_far.operator_seconds},
                   {"output", so_far.output_seconds},
                   {"host", so_far.seconds - so_far.operator_seconds - so_far.output_seconds}}};
  summary.figures.merge(solver_->figures());
  for (const auto& warning : progress_.warnings) summary.warnings.push_back(warning.second);
  return summary;
}

void Simulation::post_status() {
  ranks_.on_root([&] {
    background_.post([this, now = summary("running", {})] {
      write_summary(options_.folder / summary_name, now);
    });
  });
  since_status_ = {};
}

void Simulation::finish_writing() {
  const std::string first = current_error().what();
  try {
    background_.finish();
  } catch (const std::exception& error) {
    if (error.what() != first) reporter_.warn(error.what());
  }
}

void Simulation::write_failure() {
  try {
    if (ranks_.is_root())
      write_summary(options_.folder / summary_name, summary("failed", current_error().what()));
  } catch (const Error& error) {
    reporter_.warn(error.what());  // The first failure is the one to end with.
  }
}

}  // namespace strobeam
