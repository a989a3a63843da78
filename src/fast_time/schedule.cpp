#include "fast_time/schedule.hpp"

#include <algorithm>
#include <cmath>

#include "base/quadrature.hpp"
#include "base/time_keeper.hpp"
#include "fast_time/composition.hpp"

namespace strobeam {
namespace {

/// Two kicks at one phase are one.
void append(KickList& list, const TimedKick& kick) {
  if (!list.kicks.empty() && std::abs(list.kicks.back().tau - kick.tau) < 1e-13) {
    list.kicks.back().weight += kick.weight;
  } else {
    list.kicks.push_back(kick);
  }
}

/// The ends of the stretches into which the breaks cut a range of the fast phase.
std::vector<double> stretch_ends(const std::vector<double>& breaks, double start, double end) {
  constexpr double too_close = 1e-9;
  std::vector<double> ends;
  for (double turns = std::floor(start / full_turn); !breaks.empty() && turns * full_turn < end;
       ++turns) {
    for (const double place : breaks) {
      const double tau = turns * full_turn + place;
      if (tau > start + too_close && tau < end - too_close) ends.push_back(tau);
    }
  }
  ends.push_back(end);
  return ends;
}

}  // namespace

Pace Pace::of(const FastPeriod& period, double longest, Index angles, bool composed,
              double gradient) {
  const double epsilon = period.clock.epsilon;
  // The composition has six kicks a step, and its error goes as (eps gradient)^2 step^4.
  constexpr double steps_per_angle = 0.3;
  constexpr double strength_that_shows = 0.04;
  const double per_radian = steps_per_angle * static_cast<double>(angles) / period.radians *
                            std::max(1.0, std::sqrt(epsilon * gradient / strength_that_shows));
  // A leap repeats one period's error of aliasing, so a composed period needs more steps.
  const double denser = composed ? 1.5 : 1;
  const double periods = std::floor(longest / period.duration());
  if (periods < (composed ? sweeps_in_a_leap * denser : fewest_periods_to_leap)) {
    constexpr double direct_steps = 8;  // Few, since each row of a dense history branches off.
    return {std::min(longest, direct_steps * epsilon / per_radian), 0, angles, per_radian};
  }
  return {.dt = periods * period.duration(),
          .periods = periods,
          .angles = angles,
          .steps_per_radian = denser * per_radian,
          .composed = composed};
}

Pace Pace::coarsened(const FastPeriod& period, double ratio, Index fewer_angles) const {
  const double more_periods = std::ceil(ratio * periods);
  return {periods > 0 ? more_periods * period.duration() : ratio * dt,
          more_periods,
          fewer_angles,
          steps_per_radian / ratio,
          std::max<Index>(0, extra_steps - 1),
          composed};
}

Index Schedule::steps_until(double time) const {
  const auto nearest = static_cast<Index>(std::round(time / pace_.dt));
  return same_time(time_after(nearest), time) || time_after(nearest) < time ? nearest : nearest - 1;
}

Phase Schedule::in_periods(double time) const {
  const Phase phase = period_.clock.phase(time);
  const double rest = std::fmod(phase.angle, period_.radians);
  const double repeats = std::round(full_turn / period_.radians);
  return {phase.turns * repeats + std::round((phase.angle - rest) / period_.radians), rest};
}

void Schedule::follow(KickList& list, double start, double radians) const {
  if (radians <= 0) return;
  for (const double end : stretch_ends(period_.breaks, start, start + radians)) {
    const double steps = steps_to_cover(end - start, 1 / pace_.steps_per_radian) +
                         static_cast<double>(pace_.extra_steps);
    const double length = (end - start) / steps;
    for (double step = 0; step < steps; ++step) {
      double tau = start + step * length;
      for (std::size_t k = 0; k < composition::kicks.size(); ++k) {
        append(list, {tau, period_.clock.epsilon * composition::kicks.at(k) * length});
        if (k < composition::turns.size()) tau += composition::turns.at(k) * length;
      }
    }
    list.kicks.back().tau = start = end;
  }
}

void Schedule::leap(KickList& list, double count) const {
  KickList sweep;
  if (pace_.composed) follow(sweep, 0, period_.radians);
  const auto angles = static_cast<double>(pace_.angles);
  for (double k = 0; !pace_.composed && k <= angles; ++k) {
    const double share = k == 0 || k == angles ? 0.5 : 1;
    sweep.kicks.push_back({period_.radians * k / angles, share * period_.duration() / angles});
  }
  double direction = 1;
  for (const double share : sweep_shares(count)) {
    const double strength = share * count;
    for (const TimedKick& kick : sweep.kicks)
      append(list, {kick.tau, strength * kick.weight, direction * strength});
    std::ranges::reverse(sweep.kicks);
    direction = -direction;
  }
  list.leapt_periods += count;
}

KickList Schedule::over_periods(double count, int leaps) const {
  KickList list;
  for (; leaps > 0; --leaps) {
    const double some = std::ceil(count / leaps);
    if (some < fewest_periods_to_leap) continue;
    leap(list, some);
    count -= some;
  }
  for (double k = 0; k < count; ++k) follow(list, k * period_.radians, period_.radians);
  return list;
}

KickList Schedule::step(Index number) const {
  if (pace_.periods > 0) return over_periods(pace_.periods);
  KickList list{period_.clock.phase(time_after(number)).angle};
  follow(list, list.start, pace_.dt / period_.clock.epsilon);
  return list;
}

KickList Schedule::branch(double time, int leaps) const {
  const double from = time_after(steps_until(time));
  if (same_time(from, time)) return {};
  const double radians = (time - from) / period_.clock.epsilon;
  if (pace_.periods == 0) {
    KickList list{period_.clock.phase(from).angle};
    follow(list, list.start, radians);
    return list;
  }
  // The clock knows the phase more exactly than a difference of times does.
  const double rest = in_periods(time).angle;
  KickList list = over_periods(std::round((radians - rest) / period_.radians), leaps);
  follow(list, list.kicks.empty() ? 0 : list.kicks.back().tau, rest);
  return list;
}

KickList through_period(const FastPeriod& period, Index intervals) {
  KickList list;
  const auto count = static_cast<double>(intervals);
  for (double k = 0; k < count; ++k) {
    for (const auto& [place, weight] : gauss_rule(2))
      list.kicks.push_back(
          {(k + place) / count * period.radians, weight / count * period.duration()});
  }
  return list;
}

}  // namespace strobeam
