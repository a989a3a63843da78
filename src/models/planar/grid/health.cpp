#include "models/planar/grid/checks.hpp"

#include <cmath>

namespace strobeam {
namespace {

/// Whether the user's step bears on the result.
bool has_step_setting(const GridPlan& plan) {
  return plan.facts->fast_time != FastTime::closed_form;
}

const char* step_key(const Settings& settings) {
  if (settings.has("time.dt")) return "lower time.dt";
  return settings.has("time.steps") ? "raise time.steps" : "lower time.cfl";
}

std::string blow_up_cure(const GridPlan& plan) {
  if (!has_step_setting(plan)) return "the tension is in resonance, so shorten time.end";
  const Settings& settings = plan.settings;
  const SchemeFacts& scheme = *plan.facts;
  const bool safe_step = !fixes_step(settings) && settings.number("time.cfl") <= scheme.safe_cfl;
  std::string cure =
      safe_step ? "raise grid.xi_max and grid.n in the same ratio; if that fails too, raise "
                  "grid.n_tau or lower time.cfl"
                : fmt::format(
                      "{} or leave the step to its default; if that fails too, raise grid.n_tau, "
                      "grid.n or grid.xi_max",
                      step_key(settings));
  if (scheme.accuracy.order_in_epsilon > 1)
    return "this model holds only at small epsilon, so use solver.scheme = \"auto\"; or " + cure;
  if (safe_step && scheme.fast_time == FastTime::on_planes)
    return "at large epsilon use solver.scheme = \"auto\"; or " + cure;
  return cure;
}

}  // namespace

Moments mean_over_tau(const PlaneMoments& planes) {
  Moments mean;
  for (const Moments& plane : planes) mean.add(1 / static_cast<double>(planes.size()), plane);
  return mean;
}

std::optional<Error> blow_up(const GridPlan& plan, const Moments& mean, double initial_square,
                             double time) {
  const bool finite =
      std::isfinite(mean.mass + mean.xi1_xi1 + mean.xi1_xi2 + mean.xi2_xi2 + mean.square);
  if (finite && mean.mass > 0 && mean.square <= plan.facts->most_square_growth * initial_square)
    return std::nullopt;
  const std::string sign = !finite          ? "it is no longer finite"
                           : mean.mass <= 0 ? "its mass is no longer positive"
                                            : fmt::format("its L2 norm has grown {:.3g} times",
                                                          std::sqrt(mean.square / initial_square));
  return Error(
      ExitCode::blow_up,
      fmt::format("the solution blew up at t = {:g}: {}; {}. What was written before is intact",
                  time, sign, blow_up_cure(plan)));
}

std::optional<Warning> step_warning(const GridPlan& plan, double unit_step) {
  const double safe = plan.facts->safe_cfl * unit_step;
  const double dt = std::fmin(plan.step_for(unit_step), plan.end());
  if (!has_step_setting(plan) || dt <= 1.001 * safe) return std::nullopt;
  const bool on_planes = plan.facts->fast_time == FastTime::on_planes;
  return Warning{"step",
                 fmt::format("the step {:.3g} exceeds the safe step {:.3g}; {}, {}", dt, safe,
                             on_planes ? "that often works at small epsilon, but if in doubt"
                                       : "for an accurate result",
                             step_key(plan.settings))};
}

std::optional<Warning> longer_step_warning(const GridPlan& plan, double earlier_step) {
  if (!has_step_setting(plan) || !plan.settings.has("time.steps") ||
      plan.dt <= 1.001 * earlier_step)
    return std::nullopt;
  return Warning{"longer step",
                 fmt::format("time.steps counts the steps to time.end, so the step has grown from "
                             "{:.3g} to {:.3g}; set time.steps = {:.0f} to keep it",
                             earlier_step, plan.dt, plan.end() / earlier_step),
                 true};
}

}  // namespace strobeam
