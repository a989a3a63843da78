#pragma once

#include <array>
#include <map>
#include <vector>

#include "kernels/common/moments.hpp"

namespace strobeam::flow {

struct PointCharge {
  double x;
  double y;
  double charge;
};

/// Gathers faint charges in square blocks. Each becomes three markers that keep its charge, its
/// centroid and its covariance.
class Lumps {
 public:
  /// Beyond `core_radius` the blocks grow with their distance from the origin.
  Lumps(double block, double core_radius) : block_(block), core_radius_(core_radius) {}

  void add(const PointCharge& point) {
    const double distance = std::max(std::abs(point.x), std::abs(point.y)) / core_radius_;
    const double side = distance > 2 ? std::ldexp(block_, std::ilogb(distance)) : block_;
    const double column = std::floor(point.x / side);
    const double row = std::floor(point.y / side);
    // About the block's corner, so that a distant block keeps its digits.
    const double x = point.x - column * side;
    const double y = point.y - row * side;
    Moments& sum = sums_[{side, column, row, std::copysign(1.0, point.charge)}];
    sum.add(point.charge,
            {.mass = 1, .xi1_xi1 = x * x, .xi1_xi2 = x * y, .xi2_xi2 = y * y, .first = {x, y}});
  }

  [[nodiscard]] std::vector<PointCharge> markers() const {
    std::vector<PointCharge> all;
    for (const auto& [block, sum] : sums_) {
      if (!std::isnormal(sum.mass)) continue;
      const Moments central = sum.centred();
      // The Cholesky factor [a 0; b c] of the covariance.
      const double a = std::sqrt(std::max(0.0, central.xi1_xi1 / sum.mass));
      const double b = a > 1e-6 * block[0] ? central.xi1_xi2 / sum.mass / a : 0;
      const double c = std::sqrt(std::max(0.0, central.xi2_xi2 / sum.mass - b * b));
      const double x = block[1] * block[0] + sum.first[0] / sum.mass;
      const double y = block[2] * block[0] + sum.first[1] / sum.mass;
      for (const auto& [p, q] : triangle)
        all.push_back({x + a * p, y + b * p + c * q, sum.mass / 3});
    }
    return all;
  }

 private:
  /// Its corners have the mean zero and the covariance one.
  static constexpr std::array<std::array<double, 2>, 3> triangle{
      {{1.4142135623730951, 0},
       {-0.7071067811865476, 1.224744871391589},
       {-0.7071067811865476, -1.224744871391589}}};

  double block_;
  double core_radius_;
  std::map<std::array<double, 4>, Moments> sums_;  ///< By side, column, row and sign.
};

}  // namespace strobeam::flow
