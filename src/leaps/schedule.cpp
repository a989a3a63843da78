#include "leaps/schedule.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "leaps/composition.hpp"
#include "core/quadrature.hpp"
#include "core/time_keeper.hpp"

namespace strobeam::flow {
namespace {

/// Below this, following the periods one by one takes fewer kicks than a leap.
constexpr double fewest_periods_to_leap = 5;
constexpr double sweeps_per_leap = 10;

/// Two kicks at one angle are one.
void append(std::vector<Kick>& kicks, const Kick& kick) {
  if (!kicks.empty()) {
    Kick& last = kicks.back();
    const double weight = last.weight + kick.weight;
    if (std::abs(last.cosine - kick.cosine) + std::abs(last.sine - kick.sine) < 1e-14 &&
        std::abs(weight) > 1e-3 * std::abs(kick.weight)) {
      last.tension += (kick.tension - last.tension) * kick.weight / weight;
      last.weight = weight;
      return;
    }
  }
  kicks.push_back(kick);
}

Kick kick_at(const Problem& problem, const Stretch& stretch, double tau, double radians) {
  return {std::cos(tau), std::sin(tau), problem.clock.epsilon * radians,
          problem.tension.within(stretch, tau)};
}

void add_gauss_kicks(std::vector<Kick>& kicks, const Problem& problem, const Stretch& stretch,
                     int points) {
  for (const auto& [place, weight] : gauss_rule(points))
    kicks.push_back(
        kick_at(problem, stretch, stretch.start + place * stretch.length, weight * stretch.length));
}

/// A quadrature over one period. Even angles are the best for a smooth tension; a piecewise one
/// gets Gauss's rule on each piece, which needs pi/2 times as many.
std::vector<Kick> sweep(const Problem& problem, Index angles) {
  const double period = problem.tau_grid.period();
  const double between = period / static_cast<double>(angles);
  std::vector<Kick> kicks;
  if (!problem.tension.piecewise()) {
    for (Index k = 0; k < angles; ++k)
      kicks.push_back(kick_at(problem, {}, (static_cast<double>(k) + 0.5) * between, between));
    return kicks;
  }
  for (const Stretch& stretch : problem.tension.stretches(0, period))
    add_gauss_kicks(
        kicks, problem, stretch,
        1 + static_cast<int>(std::ceil(std::numbers::pi / 2 * stretch.length / between)));
  return kicks;
}

/// Of five stages, with shares that add up to 1 and cubes that add up to 1/periods^2, the outer
/// four.
double outer_share(double periods) {
  double low = 0.2;
  double high = 0.5;
  while (high - low > 1e-15) {
    const double share = (low + high) / 2;
    (4 * std::pow(share, 3) + std::pow(1 - 4 * share, 3) > 1 / (periods * periods) ? low : high) =
        share;
  }
  return low;
}

}  // namespace

Schedule Schedule::of(const Problem& problem, double longest, Index angles, bool composed) {
  const double epsilon = problem.clock.epsilon;
  const double period = problem.tau_grid.period();
  // The composition has six kicks a step, and its error goes as (eps gradient)^2 step^4.
  constexpr double steps_per_angle = 0.35;
  constexpr double strength_that_shows = 0.04;
  const double strength = epsilon * problem.survey.steepest_field;
  const double per_radian = steps_per_angle * static_cast<double>(angles) / period *
                            std::max(1.0, std::sqrt(strength / strength_that_shows));
  // A leap repeats one period's error of aliasing, so a composed period needs more steps.
  const double denser = composed ? 1.5 : 1;
  const double fewest = composed ? sweeps_per_leap * denser : fewest_periods_to_leap;
  double periods = std::floor(longest / (epsilon * period));
  if (problem.tau_grid.planes > 1) {
    periods = std::max(periods, 2.0);
  } else if (periods < fewest) {
    constexpr double direct_steps = 8;  // Few, since each row of a dense history branches off.
    return {std::min(longest, direct_steps * epsilon / per_radian), 0, angles, per_radian};
  }
  return {periods * epsilon * period, periods, angles, denser * per_radian, composed};
}

Schedule Schedule::coarsened(const Problem& problem, double ratio, Index fewer_angles) const {
  Schedule coarse = *this;
  coarse.angles = fewer_angles;
  coarse.direct_steps_per_radian *= static_cast<double>(fewer_angles) / static_cast<double>(angles);
  // Periods that are followed one by one must not turn into a leap, whose error is of another kind.
  if (periods >= fewest_periods_to_leap) coarse.periods = std::ceil(ratio * periods);
  coarse.dt =
      periods > 0 ? coarse.periods * problem.clock.epsilon * problem.tau_grid.period() : ratio * dt;
  return coarse;
}

Index Schedule::steps_until(double time) const {
  const auto nearest = static_cast<Index>(std::round(time / dt));
  return same_time(time_after(nearest), time) || time_after(nearest) < time ? nearest : nearest - 1;
}

void Schedule::add_direct(std::vector<Kick>& kicks, const Problem& problem, double start,
                          double radians) const {
  for (const Stretch& stretch : problem.tension.stretches(start, radians)) {
    const double steps = steps_to_cover(stretch.length, 1 / direct_steps_per_radian);
    const double length = stretch.length / steps;
    for (double step = 0; step < steps; ++step) {
      double tau = stretch.start + step * length;
      for (std::size_t k = 0; k < composition::kicks.size(); ++k) {
        append(kicks, kick_at(problem, stretch, tau, composition::kicks.at(k) * length));
        if (k < composition::turns.size()) tau += composition::turns.at(k) * length;
      }
    }
  }
}

std::vector<Kick> Schedule::over_periods(const Problem& problem, double count) const {
  std::vector<Kick> kicks;
  if (count < fewest_periods_to_leap) {
    for (double k = 0; k < count; ++k) add_direct(kicks, problem, 0, problem.tau_grid.period());
    return kicks;
  }
  std::vector<Kick> one = composed ? std::vector<Kick>() : sweep(problem, angles);
  if (composed) add_direct(one, problem, 0, problem.tau_grid.period());
  const auto add_scaled = [&](Kick kick, double scale) {
    kick.weight *= scale;
    append(kicks, kick);
  };
  const double outer = outer_share(count);
  for (const double share : {outer, outer, 1 - 4 * outer, outer, outer}) {
    for (const Kick& kick : one) add_scaled(kick, (share * count + 1) / 2);
    std::for_each(one.rbegin(), one.rend(),
                  [&](const Kick& kick) { add_scaled(kick, (share * count - 1) / 2); });
  }
  return kicks;
}

std::vector<Kick> Schedule::step(const Problem& problem, Index number) const {
  if (periods > 0) return over_periods(problem, periods);
  std::vector<Kick> kicks;
  add_direct(kicks, problem, problem.clock.phase(time_after(number)).angle,
             dt / problem.clock.epsilon);
  return kicks;
}

std::vector<Kick> Schedule::branch(const Problem& problem, double time) const {
  const double from = time_after(steps_until(time));
  if (same_time(from, time)) return {};
  const double radians = (time - from) / problem.clock.epsilon;
  std::vector<Kick> kicks;
  if (periods == 0) {
    add_direct(kicks, problem, problem.clock.phase(from).angle, radians);
    return kicks;
  }
  // The clock knows the phase more exactly than a difference of times does.
  const double period = problem.tau_grid.period();
  const double rest = std::fmod(problem.clock.phase(time).angle, period);
  kicks = over_periods(problem, std::round((radians - rest) / period));
  add_direct(kicks, problem, 0, rest);
  return kicks;
}

PlaneSweep sweep_planes(const Problem& problem, double time) {
  const TauGrid& grid = problem.tau_grid;
  const double start = problem.clock.phase(time).angle;
  std::vector<std::pair<double, Index>> ahead;
  ahead.reserve(grid.planes);
  for (Index plane = 0; plane < grid.planes; ++plane)
    ahead.emplace_back(grid.radians_ahead(start, plane), plane);
  std::ranges::sort(ahead);
  PlaneSweep sweep;
  double done = 0;
  for (const auto& [radians, plane] : ahead) {
    // Within one period the beam hardly moves, so a quadrature is as good as a composition.
    if (radians > done) {
      for (const Stretch& stretch : problem.tension.stretches(start + done, radians - done))
        add_gauss_kicks(sweep.kicks, problem, stretch, 2);
    }
    done = radians;
    sweep.stops.push_back(std::ssize(sweep.kicks));
    sweep.planes.push_back(plane);
  }
  return sweep;
}

}  // namespace strobeam::flow
