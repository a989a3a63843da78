#include "models/planar/grid/plan.hpp"

#include <algorithm>
#include <cmath>

#include "case/case_reader.hpp"
#include "core/fail.hpp"
#include "core/time_keeper.hpp"
#include "models/planar/beam/beam_checks.hpp"
#include "models/planar/grid/problem_setup.hpp"
#include "models/planar/grid/scheme_choice.hpp"
#include "models/planar/grid/tension_checks.hpp"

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

void check_against_scheme(Plan& plan) {
  switch (plan.scheme->fast_time) {
    case FastTime::on_planes:
      check_tension_on_planes(plan.settings, plan.problem, plan.remarks);
      [[fallthrough]];
    case FastTime::followed:
      return check_beam_on_grid(plan.settings, plan.problem, plan.remarks);
    case FastTime::leaped:
    case FastTime::closed_form:
      return check_whole_beam(plan.problem, plan.remarks);
  }
}

Index count_steps(const Plan& plan) {
  double steps = 0;
  for (std::size_t k = 1; k < plan.snapshots.size(); ++k) {
    steps += steps_to_cover(plan.snapshots[k] - plan.snapshots[k - 1], plan.dt);
  }
  if (plan.lands_on_rows) steps += plan.settings.end / plan.settings.history_dt;
  if (steps <= most_steps) return static_cast<Index>(steps);
  const Settings& settings = plan.settings;
  const bool fast_time =
      plan.scheme->fast_time == FastTime::followed || plan.problem.clock.diffusion;
  refuse("{}: the run would take {:.3g} steps, and the limit is {:g}; {}",
         settings.where(settings.dt > 0 ? "time.dt" : "time.end"), steps,
         static_cast<double>(most_steps),
         fast_time ? "its step is proportional to epsilon, so use solver.scheme = \"auto\""
                   : "shorten the run or lengthen the step");
}

}  // namespace

double Plan::step_for(double unit) const {
  if (scheme->fast_time == FastTime::leaped) return unit;
  if (settings.dt > 0) return settings.dt;
  return settings.steps > 0 ? settings.end / static_cast<double>(settings.steps)
                            : settings.cfl * unit;
}

Plan make_plan(const Settings& settings, const PlanOptions& options) {
  check_complete(settings);
  Plan plan{.settings = settings};
  settle_tolerance(plan.settings, plan.remarks);
  plan.problem = set_up_problem(plan.settings, options.survey_points, plan.remarks);
  plan.scheme =
      &choose_scheme(plan.settings, plan.problem, options.ranks, options.begun_with, plan.remarks);
  const SchemeFacts& scheme = *plan.scheme;
  const bool own_step = scheme.fast_time == FastTime::leaped;
  if (!own_step && settings.cfl == 0 && !settings.fixes_step()) plan.settings.cfl = scheme.safe_cfl;
  check_against_scheme(plan);
  const bool follows_jumps =
      scheme.fast_time == FastTime::followed && plan.problem.tension.piecewise();
  plan.lands_on_rows =
      settings.history_dt > 0 && (follows_jumps || (own_step && !plan.problem.planes_lag));
  plan.snapshots = snapshot_times(settings, plan.remarks.warnings);
  plan.dt = plan.step_for(scheme.unit_step(plan.problem, plan.problem.survey.largest_field));
  plan.steps = count_steps(plan);
  return plan;
}

}  // namespace strobeam
