#include "driver/step_rule.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace strobeam {
namespace {

/// For an error of about 1e-6. The field's gradient is about 5.3 in the paper's case.
double spectral_steps_per_radian(const Problem& problem) {
  const double strength =
      problem.clock.epsilon * std::max(1.0, problem.survey.steepest_field / 5.3);
  // Steps end at the breaks of a piecewise tension, and those resolve it.
  const int harmonic =
      problem.tension.piecewise() ? 0 : std::min(problem.tension.highest_harmonic(1e-3), 64);
  return std::max({5.0, 80 * std::sqrt(strength), 8 * strength, 1.25 * harmonic});
}

/// A step of s radians makes the rotation s^2/24 too fast; this keeps the final phase within 1e-3.
double splitting_radians(const Problem& problem) {
  const double in_all = problem.end / problem.clock.radian();
  return std::min(std::sqrt(24e-3 / in_all), 0.25 / spectral_steps_per_radian(problem));
}

}  // namespace

double unit_step(Method method, const Problem& problem, double largest_field) {
  // The floor keeps the step finite when there is no field at all.
  const double crossing = problem.grid.spacing() / std::max(largest_field, 1e-9);
  switch (method) {
    case Method::splitting:
      return problem.clock.radian() * splitting_radians(problem);
    case Method::spectral:
      return problem.clock.radian() / spectral_steps_per_radian(problem);
    case Method::lax_wendroff:
      return crossing / problem.clock.speed();
    case Method::high_order:
    case Method::limit:
    case Method::second_order:
      // The damping is set by the initial field, and bounds the step if the field falls.
      return std::min(crossing, problem.grid.spacing() / (0.6 * problem.survey.largest_field));
    case Method::micro_macro:
      // The limit field grows as the square of the tension.
      return crossing / std::max(1.0, largest_field / (2 * problem.grid.xi_max));
    default:
      return crossing;
  }
}

double safe_cfl(Method method) {
  switch (method) {
    case Method::high_order:
      return 0.95;
    case Method::splitting:
    case Method::spectral:
      return 1;
    default:
      return 1 / std::numbers::sqrt2;
  }
}

double cost_rate(Method method, const Problem& problem) {
  // Nanoseconds per cell and step on one processor core, fixed so that choices repeat.
  double per_cell = 0;
  switch (method) {
    case Method::lax_wendroff:
      per_cell = 10;
      break;
    case Method::splitting:
      per_cell = 20;
      break;
    case Method::spectral:
      per_cell = 85;
      break;
    default:
      per_cell = 40;
  }
  const Index planes = traits_of(method).two_scale ? problem.tau_grid.planes : 1;
  double steps = 1 / (safe_cfl(method) * unit_step(method, problem, problem.survey.largest_field));
  if (!traits_of(method).two_scale && problem.tension.piecewise()) {
    steps += static_cast<double>(problem.tension.pieces().breaks.size()) /
             (2 * std::numbers::pi * problem.clock.radian());
  }
  return per_cell * static_cast<double>(problem.stored_rows() * problem.grid.n * planes) * steps;
}

}  // namespace strobeam
