// Operators that are one formula per cell. A back end's `for_each` runs them over an extent.
#pragma once

#include "kernels/common/arrays.hpp"
#include "kernels/common/grid/poisson.hpp"

namespace strobeam {

struct Extent {
  Index rows;
  Index planes;
  Index columns;
};

inline Extent cells_of(const Slab& slab) {
  return {slab.rows, slab.planes, slab.n};
}

/// Fills the ghost rows below the axis from F(-xi) = F(xi).
template <class Real>
struct MirrorGhosts {
  View<Real> f;
  Index n;

  STROBEAM_HD void operator()(Index ghost, Index plane, Index column) const {
    f.line(-1 - ghost, plane)[column] = f.line(1 + ghost, plane)[n - column];
  }
};

/// out = keep * base + weight * term.
template <class Real>
struct Combine {
  View<Real> out;
  Real keep;
  View<const Real> base;
  Real weight;
  View<const Real> term;

  STROBEAM_HD void operator()(Index row, Index plane, Index column) const {
    out.line(row, plane)[column] =
        keep * base.line(row, plane)[column] + weight * term.line(row, plane)[column];
  }
};

/// A copy in another precision, over an extent of (rows, 1, `width`).
template <class From, class To>
struct Convert {
  const From* from;
  To* to;
  Index width;

  STROBEAM_HD void operator()(Index row, Index /*plane*/, Index column) const {
    to[row * width + column] = static_cast<To>(from[row * width + column]);
  }
};

/// From groups of markers to [marker][value], or back, over an extent of (groups, `width`,
/// `group`).
template <class Real, bool ToPlain>
struct Regroup {
  static constexpr Index group = 64;

  View<Real> markers;
  std::conditional_t<ToPlain, double, const double>* plain;
  Index width;

  STROBEAM_HD void operator()(Index row, Index value, Index member) const {
    auto& other = plain[(row * group + member) * width + value];
    if constexpr (ToPlain) {
      other = markers.line(row, value)[member];
    } else {
      markers.line(row, value)[member] = static_cast<Real>(other);
    }
  }
};

/// Adds rows of `width` values in their order, over an extent of (sums, 1, width).
struct AddRows {
  const double* rows;  ///< [sum][row][column]
  Index count;
  Index width;
  double* sums;
  Index rows_for_largest = 0;  ///< If any, the last column is instead the largest among so many.

  STROBEAM_HD void operator()(Index sum, Index /*plane*/, Index column) const {
    const double* values = rows + sum * count * width + column;
    double total = 0;
    if (rows_for_largest > 0 && column == width - 1) {
      for (Index k = 0; k < rows_for_largest; ++k) total = std::fmax(total, values[k * width]);
    } else {
      for (Index k = 0; k < count; ++k) total += values[k * width];
    }
    sums[sum * width + column] = total;
  }
};

/// Both components of E = g (-sin, cos), from the published linear interpolation.
template <class Real>
struct FieldComponents {
  Slab slab;
  const Direction* directions;
  RadialTable<Real> field;
  View<Real> first;
  View<Real> second;

  STROBEAM_HD void operator()(Index row, Index plane, Index column) const {
    const Direction& along = directions[plane];
    const Real g =
        linear_field(field.centre(plane), along, slab.row_offset(row), slab.column_offset(column));
    first.line(row, plane)[column] = static_cast<Real>(-along.sine) * g;
    second.line(row, plane)[column] = static_cast<Real>(along.cosine) * g;
  }
};

}  // namespace strobeam
