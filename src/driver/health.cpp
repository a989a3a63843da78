#include "driver/health.hpp"

#include <cmath>

#include "driver/step_rule.hpp"
#include "model/fail.hpp"

namespace strobeam {
namespace {

const char* step_key(const Settings& settings) {
  if (settings.dt > 0) return "lower time.dt";
  return settings.steps > 0 ? "raise time.steps" : "lower time.cfl";
}

}  // namespace

Moments mean_over_tau(const PlaneMoments& planes) {
  Moments mean;
  for (const Moments& plane : planes) mean.add(1 / static_cast<double>(planes.size()), plane);
  return mean;
}

std::optional<Error> blow_up(const Plan& plan, const Moments& mean, double initial_square,
                             double time) {
  const bool finite =
      std::isfinite(mean.mass + mean.xi1_xi1 + mean.xi1_xi2 + mean.xi2_xi2 + mean.square);
  const bool closed_form = traits_of(plan.method).arrays == 0;
  // The second-order model keeps the norm only to order eps^2.
  const double most_growth = plan.method == Method::second_order ? 4 : 1.1;
  if (finite && mean.mass > 0 && (closed_form || mean.square <= most_growth * initial_square))
    return std::nullopt;
  const std::string sign = !finite          ? "it is no longer finite"
                           : mean.mass <= 0 ? "its mass is no longer positive"
                                            : fmt::format("its L2 norm has grown {:.3g} times",
                                                          std::sqrt(mean.square / initial_square));
  std::string advice = closed_form ? "the tension is in resonance, so shorten time.end"
                                   : fmt::format(
                                         "{} or leave the step to its default; if that fails "
                                         "too, raise grid.n_tau, grid.n or grid.xi_max",
                                         step_key(plan.settings));
  if (plan.method == Method::second_order)
    advice =
        "this model holds only at small epsilon, so use solver.scheme = \"auto\"; or " + advice;
  return Error(
      ExitCode::blow_up,
      fmt::format("the solution blew up at t = {:g}: {}; {}. What was written before is intact",
                  time, sign, advice));
}

std::optional<Warning> wall_warning(const Moments& mean, double time) {
  if (mean.wall_square <= 1e-8 * mean.square) return std::nullopt;
  return Warning{
      "wall",
      fmt::format("the beam reaches the wall of the box at t = {:g}; raise grid.xi_max", time)};
}

std::optional<Warning> tau_warning(double tail, double time) {
  if (tail <= 1e-3) return std::nullopt;
  return Warning{"tau", fmt::format("tau is under-resolved at t = {:g}: {:.2g} of the norm is in "
                                    "the highest modes; raise grid.n_tau",
                                    time, tail)};
}

std::optional<Warning> xi_warning(double tail, double time) {
  if (tail <= 1e-3) return std::nullopt;
  return Warning{"xi", fmt::format("xi is under-resolved at t = {:g}: {:.2g} of the norm is near "
                                   "the grid's limit; raise grid.n",
                                   time, tail)};
}

std::optional<Warning> step_warning(const Plan& plan, double unit_step) {
  const double safe = safe_cfl(plan.method) * unit_step;
  const double dt = std::fmin(plan.step_for(unit_step), plan.settings.end);
  if (traits_of(plan.method).arrays == 0 || dt <= 1.001 * safe) return std::nullopt;
  const bool two_scale = traits_of(plan.method).two_scale;
  return Warning{"step",
                 fmt::format("the step {:.3g} exceeds the safe step {:.3g}; {}, {}", dt, safe,
                             two_scale ? "that often works at small epsilon, but if in doubt"
                                       : "for an accurate result",
                             step_key(plan.settings))};
}

}  // namespace strobeam
