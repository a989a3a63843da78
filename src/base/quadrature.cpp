#include "base/quadrature.hpp"

#include <boost/math/special_functions/legendre.hpp>
#include <cmath>
#include <numbers>
#include <numeric>

namespace strobeam {

std::vector<double> interpolation_weights(std::span<const double> nodes, double x) {
  std::vector<double> weights(nodes.size(), 1.0);
  for (std::size_t a = 0; a < nodes.size(); ++a) {
    for (std::size_t b = 0; b < nodes.size(); ++b) {
      if (b != a) weights[a] *= (x - nodes[b]) / (nodes[a] - nodes[b]);
    }
  }
  return weights;
}

std::vector<double> cell_quadrature(int points) {
  std::vector<double> nodes(points);
  std::iota(nodes.begin(), nodes.end(), 1 - points / 2);
  // Fejér's first rule on as many points integrates the interpolant exactly.
  std::vector<double> weights(points);
  for (int q = 0; q < points; ++q) {
    const double angle = std::numbers::pi * (q + 0.5) / points;
    double share = 1;
    for (int m = 1; 2 * m <= points; ++m) share -= 2 * std::cos(2 * m * angle) / (4 * m * m - 1);
    const auto sample = interpolation_weights(nodes, (1 + std::cos(angle)) / 2);
    for (int k = 0; k < points; ++k) weights[k] += share / points * sample[k];
  }
  return weights;
}

std::vector<GaussPoint> gauss_rule(int points) {
  const auto legendre = [](int degree, double x) {
    return boost::math::legendre_p(
        degree, x,
        boost::math::policies::make_policy(boost::math::policies::promote_double<false>()));
  };
  std::vector<GaussPoint> rule;
  for (const double x : boost::math::legendre_p_zeros<double>(points)) {
    const double slope = points * (legendre(points - 1, x) - x * legendre(points, x)) / (1 - x * x);
    const double weight = 1 / ((1 - x * x) * slope * slope);
    if (x > 0) rule.insert(rule.begin(), {(1 - x) / 2, weight});
    rule.push_back({(1 + x) / 2, weight});
  }
  return rule;
}

std::vector<double> fourier_weights(int count, double angle) {
  std::vector<double> weights(count);
  for (int l = 0; l < count; ++l) {
    const double half = std::remainder(angle - full_turn * l / count, full_turn) / 2;
    const double below = count * (count % 2 == 0 ? std::tan(half) : std::sin(half));
    weights[l] = half == 0 ? 1 : std::sin(count * half) / below;
  }
  return weights;
}

}  // namespace strobeam
