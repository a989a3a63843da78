#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "base/portable.hpp"

namespace strobeam {

/// The weights that interpolate at `x` from the nodes 1 - Points/2, ..., Points/2.
template <int Points, class Real>
STROBEAM_HD std::array<Real, Points> lagrange_weights(Real x) {
  constexpr int first_node = 1 - Points / 2;
  std::array<Real, Points> weights{};
  Real below = 1;
  for (int k = 0; k < Points; ++k) {
    weights[k] = below;
    below *= (x - static_cast<Real>(first_node + k)) / static_cast<Real>(k + 1);
  }
  Real above = 1;
  for (int k = Points - 1; k >= 0; --k) {
    weights[k] *= above;
    above *= (static_cast<Real>(first_node + k) - x) / static_cast<Real>(Points - k);
  }
  return weights;
}

/// Twelve-point interpolation of a row-major array at a fractional index; zero beyond the array.
STROBEAM_HD inline double interpolate(const double* values, Index rows, Index columns, double row,
                                      double column) {
  constexpr int points = 12;
  if (row <= -1 || column <= -1 || row >= static_cast<double>(rows) ||
      column >= static_cast<double>(columns)) {
    return 0;
  }
  const auto down = lagrange_weights<points>(row - std::floor(row));
  const auto across = lagrange_weights<points>(column - std::floor(column));
  const Index top = static_cast<Index>(std::floor(row)) + 1 - points / 2;
  const Index left = static_cast<Index>(std::floor(column)) + 1 - points / 2;
  // Down the columns first, which vectorises where the bounds are constants.
  const auto sum_over = [&](Index first_a, Index end_a, Index first_b, Index end_b) {
    std::array<double, points> line{};
    for (Index a = first_a; a < end_a; ++a) {
      for (Index b = first_b; b < end_b; ++b)
        line[b] += down[a] * values[(top + a) * columns + left + b];
    }
    double sum = 0;
    for (Index b = 0; b < points; ++b) sum += across[b] * line[b];
    return sum;
  };
  if (top >= 0 && left >= 0 && top + points <= rows && left + points <= columns)
    return sum_over(0, points, 0, points);
  return sum_over(std::max<Index>(0, -top), std::min(Index{points}, rows - top),
                  std::max<Index>(0, -left), std::min(Index{points}, columns - left));
}

}  // namespace strobeam
