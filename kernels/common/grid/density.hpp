// The operators that sum a slab's share of rho(tau, r).
// tests/kernels/plain.hpp says in a few lines what each operator here computes.
#pragma once

#include <cmath>

#include "kernels/common/arrays.hpp"
#include "kernels/common/grid/stencils.hpp"

namespace strobeam {

/// The published rule: interpolate bilinearly onto the (r, v) mesh, and sum over v.
template <class Real>
struct BilinearDensity {
  Slab slab;
  View<const Real> f;
  const Direction* directions;
  RadialTable<double> density;

  /// The mesh point k, m cells from the origin in r, v, as a fractional row and column.
  [[nodiscard]] STROBEAM_HD double row_of(const Direction& along, Index k, Index m) const {
    return static_cast<double>(k) * along.cosine - static_cast<double>(m) * along.sine -
           static_cast<double>(slab.row_offset(0));
  }
  [[nodiscard]] STROBEAM_HD double column_of(const Direction& along, Index k, Index m) const {
    return static_cast<double>(k) * along.sine + static_cast<double>(m) * along.cosine -
           static_cast<double>(slab.column_offset(0));
  }

  /// The slab's share of one mesh point. Ghost rows are not read: they may be in transit.
  [[nodiscard]] STROBEAM_HD double sample(Index plane, Index k, Index m) const {
    const double row = row_of(directions[plane], k, m);
    const double column = column_of(directions[plane], k, m);
    if (row <= -1 || row >= static_cast<double>(slab.rows) || column <= -1 ||
        column >= static_cast<double>(slab.n)) {
      return 0;
    }
    const Index i = static_cast<Index>(row + 1) - 1;
    const Index j = static_cast<Index>(column + 1) - 1;
    return between(plane, i, j, row - static_cast<double>(i), column - static_cast<double>(j));
  }

  /// The same, for a point that lies those fractions of a cell beyond row `i` and column `j`.
  template <class Number>
  [[nodiscard]] STROBEAM_HD Number between(Index plane, Index i, Index j, Number down,
                                           Number across) const {
    if (j < -1 || j >= slab.n) return 0;
    const auto at = [&](Index a, Index b) {
      const auto share = slab.share<Number>(a);
      return share == 0 ? 0 : share * f.line(a, plane)[b];
    };
    return bilinear(at(i, j), at(i, j + 1), at(i + 1, j), at(i + 1, j + 1), down, across);
  }
};

/// Sums along the lines of an array that is already in the laboratory frame.
template <class Real>
struct LineDensity {
  Slab slab;
  View<const Real> f;
  RadialTable<double> density;
};

}  // namespace strobeam
