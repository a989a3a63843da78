#pragma once

#include "kernels/cuda/launch.cuh"

namespace strobeam::cuda {

/// Copies rows, less `minus` if that is set. The views start at the first row.
template <class Real>
struct CopyRows {
  View<const Real> from;
  View<const Real> minus;
  View<Real> to;

  __device__ void operator()(Index row, Index plane, Index column) const {
    const Real less = minus.origin != nullptr ? minus.line(row, plane)[column] : 0;
    to.line(row, plane)[column] = from.line(row, plane)[column] - less;
  }
};

}  // namespace strobeam::cuda
