// The high-order operators. Along a row (or a column) r advances by exactly one table node a
// cell, so a whole line meets the table through one eight-point stencil.
// tests/kernels/plain.hpp says in a few lines what each operator here computes.
#pragma once

#include <cmath>

#include "base/lagrange.hpp"
#include "kernels/common/arrays.hpp"

namespace strobeam {

inline constexpr int shear_points = 8;
inline constexpr Index high_order_ghosts = 4;

/// For each plane and line, where the line's stencil starts in the table and its weights.
template <class Real>
struct Shears {
  Real* weights =
      nullptr;  ///< [plane][point][line], with ghost lines; after the points, the start.
  Index n = 0;

  [[nodiscard]] STROBEAM_HD Index lines() const { return n + 2 * high_order_ghosts; }
  /// `line` is the offset of the row or column from the origin.
  [[nodiscard]] STROBEAM_HD Real& weight(Index plane, Index line, int point) const {
    return weights[(plane * (shear_points + 1) + point) * lines() + line + lines() / 2];
  }
  [[nodiscard]] Index size(Index planes) const { return planes * (shear_points + 1) * lines(); }
  /// `first_node`, for kernels that avoid double precision.
  [[nodiscard]] STROBEAM_HD Index stored_first_node(Index plane, Index line) const {
    return static_cast<int>(weight(plane, line, shear_points));
  }
  [[nodiscard]] STROBEAM_HD static Index first_node(double shear, Index line) {
    return static_cast<Index>(std::floor(shear * static_cast<double>(line))) + 1 - shear_points / 2;
  }
};

template <class Real>
struct FillShears {
  Shears<Real> shears;
  const Direction* directions;

  STROBEAM_HD void operator()(Index /*row*/, Index plane, Index column) const {
    const Index line = column - shears.lines() / 2;
    const double shift = directions[plane].shear() * static_cast<double>(line);
    const auto weights = lagrange_weights<shear_points>(shift - std::floor(shift));
    for (int a = 0; a < shear_points; ++a) {
      shears.weight(plane, line, a) = static_cast<Real>(weights[a]);
    }
    shears.weight(plane, line, shear_points) =
        as_real<Real>(shears.first_node(directions[plane].shear(), line));
  }
};

/// A slab's share of rho: each line is shifted onto the table's nodes and added.
template <class Real>
struct ShearDensity {
  Slab slab;
  View<const Real> f;
  const Direction* directions;
  Shears<Real> shears;
  RadialTable<double> density;
};

/// out = -div(E f) - damping times the eighth difference of f, to eighth order.
template <class Real>
struct Transport {
  Slab slab;
  RowRange rows;
  View<const Real> f;
  View<Real> out;
  const Direction* directions;
  Shears<Real> shears;
  RadialTable<Real> field;
  double damping;
};

}  // namespace strobeam
