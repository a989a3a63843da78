#pragma once

#include "kernels/common/grid/measure.hpp"

namespace strobeam::cpu {

/// The first half of `Measure`, for a caller that has a row in the cache.
template <class Real>
struct RowSums {
  Slab slab;
  View<const Real> f;
  LineSums* lines;  ///< [row][plane]

  void take(Index row) const;
};

}  // namespace strobeam::cpu
