#pragma once

#include <array>
#include <span>
#include <vector>

#include "base/portable.hpp"

namespace strobeam {

/// The weights that interpolate at `x` from any distinct nodes.
std::vector<double> interpolation_weights(std::span<const double> nodes, double x);

/// The weights that integrate over [0, 1] from the nodes 1 - points/2, ..., points/2.
/// Two points give the trapezoidal rule; the order equals `points`.
std::vector<double> cell_quadrature(int points);

struct GaussPoint {
  double place;
  double weight;
};

/// The Gauss-Legendre rule on [0, 1], ascending.
std::vector<GaussPoint> gauss_rule(int points);

/// Point k of a Fibonacci lattice on the unit square about zero, which no straight edge lines up
/// with. `stride` and `count` are successive Fibonacci numbers.
STROBEAM_HD inline std::array<double, 2> fibonacci_point(int k, int stride, int count) {
  return {(k + 0.5) / count - 0.5, (k * stride % count + 0.5) / count - 0.5};
}

/// The weights that evaluate, at `angle`, the trigonometric interpolant of `count` samples
/// spaced evenly over 2 pi.
std::vector<double> fourier_weights(int count, double angle);

}  // namespace strobeam
