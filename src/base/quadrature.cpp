#include "base/quadrature.hpp"

#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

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
  std::vector<GaussPoint> rule;
  for (int k = 0; k < points; ++k) {
    double x = -std::cos(std::numbers::pi * (k + 0.75) / (points + 0.5));
    double slope = 1;
    for (int round = 0; round < 6; ++round) {  // Newton's method on Legendre's polynomial.
      double value = x;
      double before = 1;
      for (int n = 2; n <= points; ++n)
        before = std::exchange(value, ((2 * n - 1) * x * value - (n - 1) * before) / n);
      slope = points * (before - x * value) / (1 - x * x);
      x -= value / slope;
    }
    rule.push_back({(1 + x) / 2, 1 / ((1 - x * x) * slope * slope)});
  }
  return rule;
}

std::vector<double> fourier_weights(int count, double angle) {
  std::vector<double> weights(count);
  for (int l = 0; l < count; ++l) {
    const double half =
        std::remainder(angle - 2 * std::numbers::pi * l / count, 2 * std::numbers::pi) / 2;
    const double below = count * (count % 2 == 0 ? std::tan(half) : std::sin(half));
    weights[l] = half == 0 ? 1 : std::sin(count * half) / below;
  }
  return weights;
}

}  // namespace strobeam
