#pragma once

#include <array>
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

/// One row of the history, in the order of `history_columns`.
using HistoryRow = std::array<double, 7>;

struct HistoryColumn {
  const char* name;
  const char* meaning;
};

inline constexpr std::array<HistoryColumn, 7> history_columns{{
    {"time", "time"},
    {"mass", "integral of f"},
    {"rms", "square root of the integral of xi1^2 f_filtered"},
    {"r_rms", "root mean square of r"},
    {"v_rms", "root mean square of v"},
    {"rv_mean", "mean of r v"},
    {"emittance", "rms emittance"},
}};

/// Where negative values of f take a second moment below zero, its root is not a number.
inline HistoryRow history_row(double time, const Moments& filtered, const Moments& laboratory,
                              double emittance) {
  return {time,
          filtered.mass,
          std::sqrt(filtered.xi1_xi1),
          std::sqrt(laboratory.xi1_xi1 / laboratory.mass),
          std::sqrt(laboratory.xi2_xi2 / laboratory.mass),
          laboratory.xi1_xi2 / laboratory.mass,
          laboratory.xi1_xi1 > 0 ? emittance : NAN};
}

inline HistoryRow history_row(double time, double tau, const Moments& filtered) {
  const Moments laboratory = filtered.moved(Matrix::to_laboratory(tau));
  return history_row(time, filtered, laboratory, laboratory.emittance());
}

}  // namespace strobeam
