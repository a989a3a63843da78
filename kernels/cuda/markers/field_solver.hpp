#pragma once

#include "kernels/common/markers/operators.hpp"
#include "kernels/cuda/fft.hpp"

namespace strobeam::cuda {

/// Runs `SolveField` with a two-dimensional cuFFT.
template <class Real>
class FieldSolver {
 public:
  FieldSolver(Device& device, Index cells);
  void apply(const markers::SolveField<Real>& op);

 private:
  Device& device_;
  FftBatch<Real> transform_;
  Memory doubled_;
  Memory modes_;
};

}  // namespace strobeam::cuda
