// The schedule drives one particle in a field that is not linear, against Runge-Kutta.
#include "fast_time/schedule.hpp"

#include <gtest/gtest.h>

#include <complex>
#include <numbers>

#include "fast_time/tension_maps.hpp"

namespace strobeam {
namespace {

using Xi = std::complex<double>;  // xi1 + i xi2
constexpr double turn = 2 * std::numbers::pi;
constexpr Xi first_particle{0.9, 0.4};

/// The change of xi for a unit of slow time, under the force `tension` r - `cubic` r^3.
Xi velocity(Xi xi, double tau, double tension, double cubic) {
  const double r = (xi * std::polar(1.0, -tau)).real();
  return (tension * r - cubic * r * r * r) * Xi(0, 1) * std::polar(1.0, tau);
}

double rippled(double tau) {
  return 0.7 + std::cos(2 * tau) + 0.5 * std::sin(3 * tau);
}

Xi by_runge_kutta(double epsilon, double radians) {
  const double steps = std::ceil(100 * radians);
  const double h = radians / steps;
  const auto slope = [&](Xi xi, double tau) {
    return epsilon * h * velocity(xi, tau, rippled(tau), 1);
  };
  Xi xi = first_particle;
  for (double k = 0; k < steps; ++k) {
    const Xi a = slope(xi, k * h);
    const Xi b = slope(xi + a / 2.0, (k + 0.5) * h);
    const Xi c = slope(xi + b / 2.0, (k + 0.5) * h);
    xi += (a + 2.0 * (b + c) + slope(xi + c, (k + 1) * h)) / 6.0;
  }
  return xi;
}

Xi times(const Matrix& m, Xi xi) {
  return {m.a * xi.real() + m.b * xi.imag(), m.c * xi.real() + m.d * xi.imag()};
}

/// Follows a schedule to `time`.
Xi by_kicks(const Schedule& schedule, double time) {
  const PeriodFlow flow(Tension(rippled), schedule.period().clock.epsilon);
  Xi xi = first_particle;
  const auto follow = [&](const KickList& list) {
    const TensionMaps maps = tension_maps(flow, schedule.period(), list);
    for (std::size_t k = 0; k < list.kicks.size(); ++k) {
      const Xi now = times(maps.to_kick[k], xi);
      xi += times(maps.to_kick[k].inverse(),
                  list.kicks[k].weight * velocity(now, list.kicks[k].tau, 0, 1));
    }
    xi = times(maps.to_end, xi);
  };
  for (Index step = 0; step < schedule.steps_until(time); ++step) follow(schedule.step(step));
  follow(schedule.branch(time));
  return xi;
}

double leap_error(double epsilon, double periods, double time, bool composed) {
  const FastPeriod period{{epsilon}, turn};
  const Pace pace{periods * period.duration(), periods, 128, 12, 0, composed};
  return std::abs(by_kicks({period, pace}, time) - by_runge_kutta(epsilon, time / epsilon));
}

// Its sweeps are composed, since the trapezoidal rule's error would hide the leap's.
TEST(Schedule, ALeapIsAtLeastOfFourthOrder) {
  const double epsilon = 1e-3;
  const double time = 320 * turn * epsilon;
  const double coarse = leap_error(epsilon, 80, time, true);
  EXPECT_LT(coarse, 1e-3);
  EXPECT_GT(std::log2(coarse / leap_error(epsilon, 40, time, true)), 3.8);
}

// With the shares for infinitely many periods, these would be of second order.
TEST(Schedule, AShortLeapIsOfFourthOrderToo) {
  const double time = 24 * turn * 0.016;
  const double coarse = leap_error(0.016, 6, time, true);
  EXPECT_GT(std::log2(coarse / leap_error(0.008, 6, time, true)), 3.7);
}

TEST(Schedule, ALeapsSharesMeetTheirConditionsAndStaySmall) {
  EXPECT_NEAR(sweep_shares(1e15)[3], -0.36671326904742574, 1e-12);  // Blanes and Moan's.
  for (const double periods : {5.0, 6.0, 11.0, 300.0}) {
    double sum = 0;
    double cubes = 0;
    for (const double share : sweep_shares(periods)) {
      EXPECT_LT(std::abs(share), 0.5);
      sum += share;
      cubes += std::pow(share, 3);
    }
    EXPECT_NEAR(sum, 1, 1e-14);
    EXPECT_NEAR(cubes, 1 / (periods * periods), 1e-14);
  }
}

TEST(Schedule, ABranchReachesAnyTime) {
  for (const double time : {0.0003, 0.013, 0.2519, 0.7})
    EXPECT_LT(leap_error(2e-4, 50, time, false), 2e-7) << time;
}

TEST(Schedule, FollowingTheFastPhaseIsOfFourthOrder) {
  const auto error = [](double steps_per_radian) {
    const Schedule schedule({{0.5}, turn}, {1, 0, 0, steps_per_radian, 0});
    return std::abs(by_kicks(schedule, 3) - by_runge_kutta(0.5, 6));
  };
  EXPECT_NEAR(std::log2(error(4) / error(8)), 4, 0.3);
}

TEST(Schedule, ALeapCostsTheSameAtAnyEpsilon) {
  const auto kicks = [](double epsilon) {
    const FastPeriod period{{epsilon}, turn};
    return Schedule(period, Pace::of(period, 0.3, 12, false, 1)).step(3).kicks.size();
  };
  EXPECT_EQ(kicks(1e-3), 145);
  EXPECT_EQ(kicks(1e-9), 145);
}

TEST(Schedule, ACompanionIsCoarserOnTheShortestStretch) {
  const FastPeriod period{{1}, turn, {0.01, 0.02}};
  const auto kicks_on_it = [&](const Pace& pace) {
    return std::ranges::count_if(
        Schedule(period, pace).over_periods(1).kicks,
        [](const TimedKick& kick) { return kick.tau > 0.0101 && kick.tau < 0.0199; });
  };
  const Pace pace = Pace::of(period, 0.3, 12, false, 1);
  EXPECT_LT(kicks_on_it(pace.coarsened(period, 1.35, 9)), kicks_on_it(pace));
}

}  // namespace
}  // namespace strobeam
