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
    const double area = std::abs(map.determinant());
    const Matrix m = area * (map * Matrix{xi1_xi1, xi1_xi2, xi1_xi2, xi2_xi2} * map.transposed());
    return {area * mass, m.a, m.b, m.d, area * square, wall_square};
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

inline HistoryRow history_row(double time, double tau, const Moments& filtered) {
  // Undershoots can take a vanishing second moment just below zero.
  const auto root = [](double x) { return std::sqrt(std::fmax(x, 0.0)); };
  const Moments lab = filtered.moved(Matrix::to_laboratory(tau));
  const double rr = lab.xi1_xi1 / lab.mass;
  const double rv = lab.xi1_xi2 / lab.mass;
  const double vv = lab.xi2_xi2 / lab.mass;
  return {time, filtered.mass,          root(filtered.xi1_xi1), root(rr), root(vv),
          rv,   root(rr * vv - rv * rv)};
}

}  // namespace strobeam
