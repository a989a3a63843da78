#include "driver/plan.hpp"

#include <algorithm>
#include <cmath>

#include "case/case_reader.hpp"
#include "driver/beam_checks.hpp"
#include "driver/scheme_choice.hpp"
#include "driver/step_rule.hpp"
#include "driver/tension_checks.hpp"
#include "driver/time_keeper.hpp"
#include "model/fail.hpp"
#include "schemes/scheme.hpp"

namespace strobeam {
namespace {

std::vector<double> snapshot_times(const Settings& settings, std::vector<Warning>& warnings) {
  std::vector<double> wanted = settings.times;
  if (!wanted.empty() && wanted.back() > settings.end && !same_time(wanted.back(), settings.end)) {
    warnings.push_back(
        {"late",
         fmt::format(
             "output.times goes on to {:g}, past time.end = {:g}; those snapshots are not taken",
             wanted.back(), settings.end)});
  }
  for (double k = 1; settings.every > 0 && k * settings.every < settings.end; ++k) {
    wanted.push_back(k * settings.every);
  }
  std::ranges::sort(wanted);
  std::vector<double> times{0};
  for (const double time : wanted) {
    if (time < settings.end && !same_time(time, settings.end) && !same_time(time, times.back()))
      times.push_back(time);
  }
  times.push_back(settings.end);
  return times;
}

Index count_steps(const Plan& plan) {
  double steps = 0;
  for (std::size_t k = 1; k < plan.snapshots.size(); ++k) {
    steps += steps_to_cover(plan.snapshots[k] - plan.snapshots[k - 1], plan.dt);
  }
  if (plan.lands_on_rows) steps += plan.settings.end / plan.settings.history_dt;
  if (steps <= most_steps) return static_cast<Index>(steps);
  const Settings& settings = plan.settings;
  const bool fast_time = plan.method == Method::splitting || plan.method == Method::spectral ||
                         (plan.method == Method::lax_wendroff && plan.problem.clock.diffusion);
  refuse("{}: the run would take {:.3g} steps, and the limit is {:g}; {}",
         settings.where(settings.dt > 0 ? "time.dt" : "time.end"), steps,
         static_cast<double>(most_steps),
         fast_time ? "its step is proportional to epsilon, so use solver.scheme = \"auto\""
                   : "shorten the run or lengthen the step");
}

}  // namespace

bool same_time(double a, double b) {
  return std::abs(a - b) <= 1e-13 * std::max(a, b);
}

double Plan::step_for(double unit) const {
  if (settings.dt > 0) return settings.dt;
  return settings.steps > 0 ? settings.end / static_cast<double>(settings.steps)
                            : settings.cfl * unit;
}

Plan make_plan(const Settings& settings, const PlanOptions& options) {
  check_complete(settings);
  Plan plan{.settings = settings};
  plan.problem = set_up_problem(settings, options.survey_points, plan.remarks);
  plan.method = choose_method(plan.settings, plan.problem, options.ranks, options.begun_with,
                              plan.remarks.notes);
  if (settings.cfl == 0 && settings.dt == 0 && settings.steps == 0)
    plan.settings.cfl = safe_cfl(plan.method);
  const MethodTraits traits = traits_of(plan.method);
  if (traits.arrays > 0) check_beam_on_grid(plan.settings, plan.problem, plan.remarks);
  if (traits.arrays == 0) check_whole_beam(plan.problem, plan.remarks);
  if (traits.two_scale) check_tension_on_planes(plan.settings, plan.problem, plan.remarks);
  plan.lands_on_rows = traits.arrays > 0 && !traits.two_scale && settings.history_dt > 0 &&
                       plan.problem.tension.piecewise();
  plan.snapshots = snapshot_times(settings, plan.remarks.warnings);
  plan.dt = plan.step_for(unit_step(plan.method, plan.problem, plan.problem.survey.largest_field));
  plan.steps = count_steps(plan);
  // A fraction of a second on a CPU. It depends on the case alone, so that every run of the case
  // reconsiders its step at the same moments.
  const Index cells = plan.problem.stored_cells() * (traits_of(plan.method).arrays > 2 ? 8 : 1);
  plan.batch = std::clamp<Index>((Index{1} << 27) / cells, 1, longest_batch);
  return plan;
}

}  // namespace strobeam
