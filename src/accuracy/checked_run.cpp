#include "accuracy/checked_run.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

namespace strobeam {

CheckedRun::CheckedRun(const Plan& plan, const TracerPoints& tracers, const SolverContext& context,
                       Allowance::Trial trial)
    : context_(context),
      first_tracers_(tracers),
      control_(plan.settings.number("solver.tolerance")),
      allowance_(context.wall_seconds, context.ranks, std::move(trial)),
      plan_(plan) {}

void CheckedRun::advance_towards(double target, const RowSink& history) {
  // The first call cannot be followed by another with its target.
  for (double work = 0; work < 1 || target == 0;) {
    const double time = next_check(target);
    // A resumed run may ask for a time that the tracks had passed before it stopped.
    if (has_passed(time)) {
      start_again();
      continue;
    }
    const double done = work_towards(time);
    work += done;
    if (done > 0) continue;
    const Estimate found = estimate(time, time == target);
    if (refine(time, found)) continue;
    work += accept(time, found.error, time == target, history);
    const bool gives_log = log_.is_full() || (has_tracers() && has_ended());
    if (gives_log) give_out(log_.take(plan_.tables.back(), position().time));
    if (time == target || gives_log || has_ended()) return;
  }
}

bool CheckedRun::refine(double time, const Estimate& found) {
  const auto gain = control_.gain_needed(time, found.error, found.growth);
  if (!gain) return false;
  const std::optional<Finer> next = finer(time, found.error, *gain);
  if (!next) {
    control_.give_up();
    return false;
  }
  control_.refined(time, found.error);
  context_.listener.note(
      fmt::format("flow: the error is about {:.2g} at {} = {:g}, so it is refining to {}",
                  found.error, plan_.history.clock().symbol(), time, next->text));
  next->start();
  return true;
}

void CheckedRun::warn_if_unmet(double time, double error) {
  if (control_.calls_for_warning(error, time == plan_.end()))
    context_.listener.warn(control_.warning(plan_.history.clock().symbol(), time, cure(time)));
}

std::vector<Records> CheckedRun::with_tracers(std::vector<Records> records) {
  if (has_tracers())
    records.insert(records.begin(), log_.take(plan_.tables.back(), position().time));
  return records;
}

SavedState CheckedRun::save() {
  nlohmann::json notes{{"control", control_},
                       {"allowance", allowance_.saved(position().time < plan_.end())},
                       {"given_out_to", given_out_to_}};
  SavedState state;
  const std::vector<double> tracers = save_tracks(notes, state.arrays);
  if (has_tracers()) state.arrays.push_back(log_.save(tracers));
  state.notes = notes.dump();
  return state;
}

void CheckedRun::load(const StoredState& stored) {
  const auto notes = nlohmann::json::parse(stored.notes());
  // Format 2 has neither of these.
  if (notes.contains("control")) notes.at("control").get_to(control_);
  given_out_to_ = notes.value("given_out_to", -1.0);
  allowance_.load(notes);
  std::vector<double> tracers;
  context_.ranks.with_shared_errors([&] {
    if (has_tracers()) tracers = log_.load(stored, std::ssize(first_tracers_.values));
  });
  load_tracks(stored, notes, std::move(tracers));
}

}  // namespace strobeam
