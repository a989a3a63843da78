// The operators that sum a slab's share of rho(tau, r).
// tests/kernels/plain.hpp says in a few lines what each operator here computes.
#pragma once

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
};

/// Sums along the lines of an array that is already in the laboratory frame.
template <class Real>
struct LineDensity {
  Slab slab;
  View<const Real> f;
  RadialTable<double> density;
};

}  // namespace strobeam
