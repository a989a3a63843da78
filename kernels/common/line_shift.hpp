#pragma once

#include <numbers>

#include "kernels/common/arrays.hpp"

namespace strobeam {

/// Moves each line of a one-plane array along itself, by FFT. The line at coordinate x moves by
/// `shear` x + `kick` field(x).
template <class Real>
struct LineShift {
  Slab slab;
  View<Real> f;
  double shear;
  double kick;
  RadialTable<Real> field;

  /// The angle by which mode 1 of a line turns.
  [[nodiscard]] STROBEAM_HD double angle(Index row) const {
    const Index offset = slab.row_offset(row);
    const double cells =
        shear * static_cast<double>(offset) + kick * field.centre(0)[offset] / slab.spacing;
    return -2 * std::numbers::pi * cells / static_cast<double>(slab.n);
  }
};

/// Exchanges the two axes of a one-plane array. Under the point symmetry the rows that are not
/// stored come from their mirror images.
template <class Real>
struct Transpose {
  Slab slab;
  View<const Real> in;
  View<Real> out;

  /// The input at a row and column of the whole grid.
  [[nodiscard]] STROBEAM_HD Real whole(Index row, Index column) const {
    if (row >= slab.first_row) return in.line(row - slab.first_row, 0)[column];
    return in.line(slab.n - row - slab.first_row, 0)[slab.n - column];
  }
};

}  // namespace strobeam
