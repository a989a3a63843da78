#pragma once

#include <vector>

#include "base/portable.hpp"

namespace strobeam {

/// The square phase-space mesh, the same in both frames. Point n/2 is the origin.
struct Grid {
  Index n = 0;
  double xi_max = 0;

  [[nodiscard]] double spacing() const { return 2 * xi_max / static_cast<double>(n); }
  [[nodiscard]] double coordinate(Index i) const {
    const Index from_origin = i - n / 2;
    return static_cast<double>(from_origin) * spacing();
  }
  [[nodiscard]] std::vector<double> axis() const {
    std::vector<double> points(n);
    for (Index i = 0; i < n; ++i) points[i] = coordinate(i);
    return points;
  }
};

/// The stored planes in tau: evenly spaced over 2 pi, or over pi when the solution repeats.
struct TauGrid {
  Index planes = 1;
  int repeats = 1;

  [[nodiscard]] double period() const { return full_turn / repeats; }
  [[nodiscard]] double tau(Index plane) const {
    return period() * static_cast<double>(plane) / static_cast<double>(planes);
  }
};

}  // namespace strobeam
