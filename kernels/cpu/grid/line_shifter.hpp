#pragma once

#include "kernels/cpu/device.hpp"
#include "kernels/cpu/fftw.hpp"

namespace strobeam::cpu {

/// Runs `LineShift` with FFTW, two real lines to a complex transform.
template <class Real>
class LineShifter {
 public:
  LineShifter(Device& device, const Slab& slab);

  void apply(const LineShift<Real>& op);

 private:
  Device& device_;
  FftwBatch<Real> forward_;
  FftwBatch<Real> backward_;
};

}  // namespace strobeam::cpu
