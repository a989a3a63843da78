// With a beam's evaluation between them, these set a state to f0 at the places of its cells. Their
// extent is some rows from `first_row`, and the places are packed as [row][plane][column].
#pragma once

#include "kernels/common/arrays.hpp"

namespace strobeam {

struct CellPlaces {
  Slab slab;
  Index first_row;
  Index planes;
  double* x;
  double* y;

  [[nodiscard]] STROBEAM_HD Index index(Index row, Index plane, Index column) const {
    return (row * planes + plane) * slab.n + column;
  }
};

/// xi, less the change in (`first`, `second`) from plane 0.
template <class Real>
struct PlaceCells {
  CellPlaces places;
  View<const Real> first;
  View<const Real> second;

  STROBEAM_HD void operator()(Index row, Index plane, Index column) const {
    const Slab& slab = places.slab;
    const Index own = places.first_row + row;
    const auto moved = [&](Index offset, const View<const Real>& by) {
      return as_real<double>(offset) * slab.spacing -
             (double{by.line(own, plane)[column]} - double{by.line(own, 0)[column]});
    };
    places.x[places.index(row, plane, column)] = moved(slab.row_offset(own), first);
    places.y[places.index(row, plane, column)] = moved(slab.column_offset(column), second);
  }
};

/// Takes the values that have replaced x.
template <class Real>
struct StoreCells {
  CellPlaces places;
  View<Real> f;

  STROBEAM_HD void operator()(Index row, Index plane, Index column) const {
    f.line(places.first_row + row, plane)[column] =
        static_cast<Real>(places.x[places.index(row, plane, column)]);
  }
};

}  // namespace strobeam
