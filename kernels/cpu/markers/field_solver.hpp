#pragma once

#include "kernels/common/markers/operators.hpp"
#include "kernels/cpu/device.hpp"
#include "kernels/cpu/fftw.hpp"

namespace strobeam::cpu {

/// Runs `SolveField` with FFTW, on meshes of a multiple of eight cells. The half of the doubled
/// mesh's rows that is zero, or not wanted, is never transformed.
template <class Real>
class FieldSolver {
 public:
  FieldSolver(Device& device, Index cells);
  void apply(const markers::SolveField<Real>& op);

 private:
  using Complex = std::complex<Real>;
  static constexpr Index lines = 4;   ///< That one task transforms.
  static constexpr Index ahead = 12;  ///< Columns to prefetch, since they lie so far apart.

  [[nodiscard]] Complex* work() const;
  [[nodiscard]] Complex* modes() const { return static_cast<Complex*>(modes_.data()); }
  void transform_rows(const markers::SolveField<Real>& op, Index first) const;
  void convolve_columns(const markers::SolveField<Real>& op, Index first) const;
  void restore_rows(const markers::SolveField<Real>& op, Index first) const;

  Device& device_;
  Index cells_;
  Index stride_;  ///< Of a doubled line, in complex numbers.
  Memory modes_;  ///< [mode along the rows][row of the doubled mesh]
  FftwBatch<Real> forward_;
  FftwBatch<Real> backward_;
};

}  // namespace strobeam::cpu
