#pragma once

#include <array>
#include <cstdint>

/// The four nodes of a cubic B-spline, for the independent solvers.
struct Stencil {
  std::int64_t first;
  std::array<double, 4> weights;

  explicit Stencil(double place) : first(static_cast<std::int64_t>(place) - 1) {
    const double t = place - static_cast<double>(first + 1);
    weights = {(1 - t) * (1 - t) * (1 - t) / 6, ((3 * t - 6) * t * t + 4) / 6,
               (((3 - 3 * t) * t + 3) * t + 1) / 6, t * t * t / 6};
  }
};
