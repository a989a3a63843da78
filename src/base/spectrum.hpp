#pragma once

#include <fftw3.h>
#include <complex>
#include <span>
#include <vector>

#include "base/library_lock.hpp"
#include "base/portable.hpp"

namespace strobeam {

/// The unnormalised Fourier transform of a real row-major array: `columns / 2 + 1` modes a row.
inline std::vector<std::complex<double>> real_transform(std::span<const double> values, Index rows,
                                                        Index columns) {
  std::vector<std::complex<double>> modes(rows * (columns / 2 + 1));
  // A plan that relied on alignment could differ, in the last bits, between two runs.
  const std::scoped_lock lock(LibraryLock::get());
  fftw_plan plan = fftw_plan_dft_r2c_2d(
      static_cast<int>(rows), static_cast<int>(columns), const_cast<double*>(values.data()),
      reinterpret_cast<fftw_complex*>(modes.data()), FFTW_ESTIMATE | FFTW_UNALIGNED);
  fftw_execute(plan);
  fftw_destroy_plan(plan);
  return modes;
}

}  // namespace strobeam
