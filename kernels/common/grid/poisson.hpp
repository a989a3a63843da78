// tests/kernels/plain.hpp says in a few lines what each operator here computes.
#pragma once

#include <cmath>

#include "kernels/common/arrays.hpp"
#include "kernels/common/grid/stencils.hpp"
#include "kernels/common/rounded.hpp"

namespace strobeam {

/// Integrates s rho(s) outward from the axis, and tabulates g = E_f(r) + a(tau) r.
template <class Real>
struct Poisson {
  Slab slab;
  const Direction* directions;
  RadialTable<double> density;
  const double* quadrature;
  int quadrature_points;
  RadialTable<Real> field;

  /// The nodes 0..shells() are solved for; the rest only feed the quadrature.
  [[nodiscard]] STROBEAM_HD Index shells() const { return field.reach - quadrature_points / 2; }

  /// s rho(s) at a node, in units of the node spacing. `side` is 1 or -1.
  [[nodiscard]] STROBEAM_HD double load(Index plane, Index side, Index node) const {
    const double* rho = density.centre(plane);
    return static_cast<double>(node) * (rho[side * node] + (slab.mirrored ? rho[-side * node] : 0));
  }

  /// The integral of `load` from node `shell` to the next.
  [[nodiscard]] STROBEAM_HD double shell_charge(Index plane, Index side, Index shell) const {
    double sum = 0;
    for (int a = 0; a < quadrature_points; ++a) {
      sum += quadrature[a] * load(plane, side, shell + 1 - quadrature_points / 2 + a);
    }
    return sum;
  }

  STROBEAM_HD void store(Index plane, Index side, Index node, double enclosed) const {
    const Direction& along = directions[plane];
    const double step = static_cast<double>(side) * along.node_spacing * slab.spacing;
    const auto k = static_cast<double>(node);
    field.centre(plane)[side * node] = static_cast<Real>(step * (enclosed / k + along.tension * k));
  }
};

/// |g| at an entry of the table, or zero if no point of the box has that radius.
template <class Real>
struct FieldStrength {
  Slab slab;
  const Direction* directions;
  RadialTable<Real> field;

  [[nodiscard]] STROBEAM_HD Index entries() const { return slab.planes * field.length(); }

  STROBEAM_HD double operator()(Index entry) const {
    const Direction& along = directions[entry / field.length()];
    const auto node = static_cast<double>(entry % field.length() - field.reach);
    const double corner =
        (std::abs(along.cosine) + std::abs(along.sine)) * static_cast<double>(slab.n) / 2;
    return std::abs(node * along.node_spacing) <= corner ? std::abs(field.values[entry]) : 0;
  }
};

/// g at a cell, by linear interpolation in a table whose nodes are one cell apart.
template <class Real>
STROBEAM_HD Real linear_field(const Real* centre, const Direction& along, Index row_offset,
                              Index column_offset) {
  const Real r = as_real<Real>(row_offset) * static_cast<Real>(along.cosine) +
                 as_real<Real>(column_offset) * static_cast<Real>(along.sine);
  const Rounded<Real> below(r - Real{0.5});
  const auto node = static_cast<int>(below.integer());
  return blend(centre[node], centre[node + 1], r - below.real());
}

}  // namespace strobeam
