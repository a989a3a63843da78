#pragma once

#include <array>
#include <cmath>

#include "base/matrix.hpp"
#include "base/portable.hpp"

namespace strobeam {

/// Integrals of one plane of the solution over the rotating frame.
struct Moments {
  double mass = 0;
  double xi1_xi1 = 0;
  double xi1_xi2 = 0;
  double xi2_xi2 = 0;
  double square = 0;       ///< Of f^2, which the true flow conserves.
  double wall_square = 0;  ///< Of f^2 over the outermost cells.
  // Entry k of degree d is the integral of xi1^(d - k) xi2^k f.
  std::array<double, 2> first{};
  std::array<double, 4> third{};
  std::array<double, 5> fourth{};

  static constexpr Index count = 17;

  /// Those of a unit charge at a point where the density is `f`.
  static Moments of_point(double x, double y, double f, bool on_wall = false) {
    const double xx = x * x;
    const double xy = x * y;
    const double yy = y * y;
    return {1,
            xx,
            xy,
            yy,
            f,
            on_wall ? f : 0,
            {x, y},
            {xx * x, xx * y, x * yy, yy * y},
            {xx * xx, xx * xy, xx * yy, xy * yy, yy * yy}};
  }

  STROBEAM_HD void add(double weight, const Moments& other) {
    mass += weight * other.mass;
    xi1_xi1 += weight * other.xi1_xi1;
    xi1_xi2 += weight * other.xi1_xi2;
    xi2_xi2 += weight * other.xi2_xi2;
    square += weight * other.square;
    wall_square += weight * other.wall_square;
    for (int k = 0; k < 2; ++k) first[k] += weight * other.first[k];
    for (int k = 0; k < 4; ++k) third[k] += weight * other.third[k];
    for (int k = 0; k < 5; ++k) fourth[k] += weight * other.fourth[k];
  }

  /// For a beam with f(-xi) = f(xi), of which one half was summed.
  STROBEAM_HD void drop_odd() {
    first = {};
    third = {};
  }

  /// The moments after every point has moved from x to `map` x.
  [[nodiscard]] Moments moved(const Matrix& map) const {
    return moved(map, std::abs(map.determinant()));
  }
  /// For a map that stretches so much that its determinant, `area`, would be lost to rounding.
  [[nodiscard]] Moments moved(const Matrix& map, double area) const {
    const Matrix m = area * (map * Matrix{xi1_xi1, xi1_xi2, xi1_xi2, xi2_xi2} * map.transposed());
    return {area * mass,
            m.a,
            m.b,
            m.d,
            area * square,
            wall_square,
            mapped(first, map, area),
            mapped(third, map, area),
            mapped(fourth, map, area)};
  }

  /// Not a number if the second moments are those of no distribution.
  [[nodiscard]] double emittance() const {
    return std::sqrt(xi1_xi1 / mass * (xi2_xi2 / mass) - xi1_xi2 / mass * (xi1_xi2 / mass));
  }
  /// The mass and the second moments about the centroid.
  [[nodiscard]] Moments centred() const {
    return {mass, xi1_xi1 - first[0] / mass * first[0], xi1_xi2 - first[0] / mass * first[1],
            xi2_xi2 - first[1] / mass * first[1]};
  }
  /// Of xi1, about the centroid.
  [[nodiscard]] double kurtosis() const {
    const double mean = first[0] / mass;
    const double variance = centred().xi1_xi1 / mass;
    const double central =
        fourth[0] - mean * (4 * third[0] - mean * (6 * xi1_xi1 - 3 * mean * first[0]));
    return variance > 0 && central > 0 ? central / mass / variance / variance : NAN;
  }
  /// About the rms width of the beam in its thinnest direction.
  [[nodiscard]] double thickness() const {
    return emittance() / std::sqrt((xi1_xi1 + xi2_xi2) / mass);
  }

 private:
  /// The moments of one degree, with each factor xi1 or xi2 replaced by its row of `map`.
  template <std::size_t Size>
  static std::array<double, Size> mapped(const std::array<double, Size>& old, const Matrix& map,
                                         double area) {
    std::array<double, Size> result{};
    for (std::size_t k = 0; k < Size; ++k) {
      std::array<double, Size> terms = old;
      for (std::size_t left = Size - 1; left > 0; --left) {
        const double x = left > k ? map.a : map.c;
        const double y = left > k ? map.b : map.d;
        for (std::size_t j = 0; j < left; ++j) terms[j] = x * terms[j] + y * terms[j + 1];
      }
      result[k] = area * terms[0];
    }
    return result;
  }
};

static_assert(sizeof(Moments) == Moments::count * sizeof(double));

}  // namespace strobeam
