#include "driver/health.hpp"

#include <algorithm>
#include <cmath>

#include "driver/step_rule.hpp"
#include "model/fail.hpp"

namespace strobeam {
namespace {

const char* step_key(const Settings& settings) {
  if (settings.dt > 0) return "lower time.dt";
  return settings.steps > 0 ? "raise time.steps" : "lower time.cfl";
}

constexpr double wall_share_of_square = 1e-8;

/// The root mean square of f over the outermost cells.
double level_at_wall(const Moments& mean, const Grid& grid) {
  return std::sqrt(mean.wall_square / (4 * static_cast<double>(grid.n))) / grid.spacing();
}

/// With the same number of points, a larger box would cost resolution.
std::string larger_box(const Grid& grid) {
  const Index n = round_up(grid.n * 3 / 2, 2);
  return fmt::format("set grid.xi_max = {:.4g} and grid.n = {}, or more in the same ratio",
                     grid.spacing() * static_cast<double>(n) / 2, n);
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

bool touches_wall(const Moments& mean, const Grid& grid) {
  // The second moment of a tail that goes on at the wall's level for a quarter of the half-width.
  const double beyond = 2 * level_at_wall(mean, grid) * std::pow(grid.xi_max, 4);
  return mean.wall_square > wall_share_of_square * mean.square ||
         beyond > 1e-2 * std::abs(mean.xi1_xi1 + mean.xi2_xi2);
}

bool is_ripple_at_wall(const Snapshot& snapshot, const Moments& mean, const Grid& grid) {
  const Index band = std::max<Index>(grid.n / 10, 2);
  double positive = 0;
  double negative = 0;
  double lowest = 0;
  for (Index k = 0; k < grid.n * grid.n; ++k) {
    const Index i = k / grid.n;
    const Index j = k % grid.n;
    if (std::min({i, j, grid.n - 1 - i, grid.n - 1 - j}) >= band) continue;
    const double f = snapshot.f_filtered[k];
    (f > 0 ? positive : negative) += std::abs(f);
    lowest = std::min(lowest, f);
  }
  return negative > 0.3 * positive && -lowest > 0.3 * level_at_wall(mean, grid);
}

Warning wall_warning(const Grid& grid, double time) {
  return {"wall", fmt::format("the beam reaches the wall of the box at t = {:g}; {}", time,
                              larger_box(grid))};
}

Warning ripple_warning(double time) {
  return {"xi",
          fmt::format("xi is under-resolved: ripples of the grid's own size reach the wall at "
                      "t = {:g}, which a larger box would only spread; raise grid.n",
                      time)};
}

std::optional<Warning> frame_warning(const Snapshot& snapshot, const HistoryRow& row,
                                     const Grid& grid) {
  const auto [time, mass, rms, r_rms, v_rms, rv_mean, emittance] = row;
  if (const double length = std::hypot(r_rms, v_rms); time > 0 && length > 4 * grid.xi_max) {
    return Warning{
        "wall", fmt::format("by t = {:g} the beam has grown to an rms size of {:.2g}, so snapshots "
                            "and rho show only its middle, though the history is whole; "
                            "take them earlier, with output.times",
                            time, length)};
  }
  const Moments seen = moments_of(snapshot.f_filtered, grid);
  if (seen.wall_square <= wall_share_of_square * seen.square) return std::nullopt;
  return Warning{"wall", fmt::format("the beam reaches the wall of the box at t = {:g}, which cuts "
                                     "off the snapshots and rho, though not the history; {}",
                                     snapshot.time, larger_box(grid))};
}

std::optional<Warning> emittance_warning(const Plan& plan, const HistoryRow& row) {
  const Problem& problem = plan.problem;
  const Moments& first = problem.survey.moments;
  if (traits_of(plan.method).arrays == 0 || !(first.emittance() > 0)) return std::nullopt;
  const auto [time, mass, rms, r_rms, v_rms, rv_mean, emittance] = row;
  const double length = std::hypot(r_rms, v_rms);
  const double thickness = emittance / length;
  // It is a small difference of the second moments, so their error is amplified.
  const bool cancelled = !(thickness > length * (plan.single() ? 1e-2 : 1e-6));
  const bool too_thin = thickness < std::min(problem.grid.spacing(), first.thickness()) / 2;
  const bool drifted = !problem.self_field && std::abs(emittance / first.emittance() - 1) > 0.05;
  if (!cancelled && !too_thin && !drifted) return std::nullopt;
  return Warning{"emittance",
                 fmt::format("the emittance has lost its digits from t = {:g}; {}", time,
                             problem.self_field
                                 ? "the beam is thinner than a cell, so raise grid.n"
                                 : fmt::format("the linear model keeps it at {:.4g}, and so does "
                                               "solver.scheme = \"auto\"",
                                               first.emittance()))};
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
