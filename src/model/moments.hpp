#pragma once

#include <cmath>

#include "model/matrix.hpp"
#include "model/portable.hpp"

namespace strobeam {

/// Integrals of one plane of the solution over the rotating frame.
struct Moments {
  double mass = 0;
  double xi1_xi1 = 0;
  double xi1_xi2 = 0;
  double xi2_xi2 = 0;
  double square = 0;       ///< Of f^2, which the true flow conserves.
  double wall_square = 0;  ///< Of f^2 over the outermost cells.

  static constexpr Index count = 6;

  STROBEAM_HD void add(double weight, const Moments& other) {
    mass += weight * other.mass;
    xi1_xi1 += weight * other.xi1_xi1;
    xi1_xi2 += weight * other.xi1_xi2;
    xi2_xi2 += weight * other.xi2_xi2;
    square += weight * other.square;
    wall_square += weight * other.wall_square;
  }

  /// The moments after every point has moved from x to `map` x.
  [[nodiscard]] Moments moved(const Matrix& map) const {
    return moved(map, std::abs(map.determinant()));
  }
  /// For a map that stretches so much that its determinant, `area`, would be lost to rounding.
  [[nodiscard]] Moments moved(const Matrix& map, double area) const {
    const Matrix m = area * (map * Matrix{xi1_xi1, xi1_xi2, xi1_xi2, xi2_xi2} * map.transposed());
    return {area * mass, m.a, m.b, m.d, area * square, wall_square};
  }

  /// Not a number if the second moments are those of no distribution.
  [[nodiscard]] double emittance() const {
    return std::sqrt(xi1_xi1 / mass * (xi2_xi2 / mass) - xi1_xi2 / mass * (xi1_xi2 / mass));
  }
  /// About the rms width of the beam in its thinnest direction.
  [[nodiscard]] double thickness() const {
    return emittance() / std::sqrt((xi1_xi1 + xi2_xi2) / mass);
  }
};

static_assert(sizeof(Moments) == Moments::count * sizeof(double));

}  // namespace strobeam
