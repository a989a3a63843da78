// Operators that are one formula per cell. A back end's `for_each` runs them over an extent.
#pragma once

#include "core/lagrange.hpp"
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

/// A weighted sum over the planes, such as the slice at one tau, as unpadded rows.
template <class Real>
struct Slice {
  Slab slab;
  View<const Real> f;
  const double* weights;
  double* out;

  STROBEAM_HD void operator()(Index row, Index /*plane*/, Index column) const {
    double sum = 0;
    for (Index l = 0; l < slab.planes; ++l) sum += weights[l] * f.line(row, l)[column];
    out[row * slab.n + column] = sum;
  }
};

/// Turns a whole n by n field from the rotating frame to the laboratory's.
struct TurnToLaboratory {
  const double* filtered;
  double* out;
  Index n;
  double cosine;
  double sine;

  STROBEAM_HD void operator()(Index row, Index /*plane*/, Index column) const {
    const double middle = static_cast<double>(n) / 2;
    const double r = static_cast<double>(row) - middle;
    const double v = static_cast<double>(column) - middle;
    out[row * n + column] =
        interpolate(filtered, n, n, middle + r * cosine - v * sine, middle + r * sine + v * cosine);
  }
};

}  // namespace strobeam
