#pragma once

#include "kernels/common/bunch/operators.hpp"
#include "kernels/cuda/fft.hpp"

namespace strobeam::cuda {

/// Runs `bunch::SolveField` with a batched cuFFT along each axis. Lines of the doubled mesh that
/// are zero, or not wanted, are never transformed, which leaves 7 / 12 of the work. Each transform
/// puts its modes last, so that the next axis comes first, with its zeros at the end of the array.
class BunchFieldSolver {
 public:
  BunchFieldSolver(Device& device, Index cells);
  void apply(const bunch::SolveField& op);

 private:
  Device& device_;
  FftBatch<double> along_2_;
  FftBatch<double> along_0_;
  FftBatch<double> along_1_;
  Memory rows_;  ///< [s0][s1][doubled s2]
  /// These two are each for the way there, whose zeros must stay, and for the way back.
  std::array<Memory, 2> slices_;   ///< [doubled s0][s1][mode 2]
  std::array<Memory, 2> columns_;  ///< [doubled s1][mode 2][mode 0]
  Memory modes_;                   ///< [mode 1][mode 2][mode 0]
};

}  // namespace strobeam::cuda
