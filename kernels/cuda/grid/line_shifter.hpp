#pragma once

#include "kernels/cuda/device.hpp"
#include "kernels/cuda/fft.hpp"

namespace strobeam::cuda {

/// Runs `LineShift` as one batch of real transforms.
template <class Real>
class LineShifter {
 public:
  LineShifter(Device& device, const Slab& slab);

  void apply(const LineShift<Real>& op);

 private:
  Device& device_;
  FftBatch<Real> fft_;
  Memory values_;
  Memory modes_;
};

}  // namespace strobeam::cuda
