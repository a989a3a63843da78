#include "fast_time/schedule.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include "fast_time/composition.hpp"

namespace strobeam {
namespace {

constexpr int conditions = 7;
using Shares = Eigen::Matrix<double, sweeps_in_a_leap, 1>;
using Defects = Eigen::Matrix<double, conditions, 1>;

/// A sweep is exp(s F1 + d s^2 F2 + s^3 F3 + d s^4 F4), with s = N x and d = 1 forward or -1 back.
/// Their product must be exp(N (F1 + F2 + F3 + F4)). These are what it lacks of F1 to F4, and of
/// [F1, F2], [F1, F3] and [F1, [F1, F2]].
Defects defects(const Shares& shares, double periods) {
  const double n = 1 / periods;
  Defects sums{-1, -n, -n * n, -n * n * n, 0, 0, -n / 12};
  double time = -0.5;
  double direction = 1;
  for (const double x : shares) {
    const double middle = time + x / 2;
    const double square = direction * x * x;
    sums += Defects{x,
                    square,
                    x * x * x,
                    square * x * x,
                    square * middle,
                    x * x * x * middle,
                    square * (middle * middle + x * x / 12)};
    time += x;
    direction = -direction;
  }
  return sums;
}

}  // namespace

std::array<double, sweeps_in_a_leap> sweep_shares(double periods) {
  // Each turn of the composition is the sum of two shares, and so is each kick but the first.
  Shares shares;
  double before = 0;
  for (int k = 0; k < sweeps_in_a_leap; ++k)
    before = shares[k] =
        (k % 2 == 0 ? composition::kicks.at(k / 2) : composition::turns.at(k / 2)) - before;

  // Newton's method, with the least change that meets the conditions.
  constexpr int iterations = 12;
  constexpr double nudge = 1e-6;
  for (int iteration = 0; iteration < iterations; ++iteration) {
    Eigen::Matrix<double, conditions, sweeps_in_a_leap> slopes;
    for (int k = 0; k < sweeps_in_a_leap; ++k) {
      const Shares step = nudge * Shares::Unit(k);
      slopes.col(k) =
          (defects(shares + step, periods) - defects(shares - step, periods)) / (2 * nudge);
    }
    shares -=
        slopes.transpose() * (slopes * slopes.transpose()).llt().solve(defects(shares, periods));
  }
  std::array<double, sweeps_in_a_leap> found{};
  Shares::Map(found.data()) = shares;
  return found;
}

}  // namespace strobeam
