#include "core/spectrum.hpp"

#include <fftw3.h>

#include <algorithm>
#include <cmath>

#include "core/library_lock.hpp"

namespace strobeam {

std::vector<std::complex<double>> real_transform(std::span<const double> values, Index rows,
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

namespace {

/// Calls `add(waves down, waves across, power)` for each mode of an n by n field.
template <class Add>
void for_each_mode(std::span<const double> field, Index n, const Add& add) {
  const auto modes = real_transform(field, n, n);
  for (Index p = 0; p < n; ++p) {
    for (Index q = 0; q <= n / 2; ++q)
      add(std::min(p, n - p), q,
          (q == 0 || q == n / 2 ? 1 : 2) * std::norm(modes[p * (n / 2 + 1) + q]));
  }
}

}  // namespace

double spectral_tail(std::span<const double> field, Index n) {
  double total = 0;
  double tail = 0;
  for_each_mode(field, n, [&](Index down, Index across, double power) {
    total += power;
    if (8 * std::max(down, across) > 3 * n) tail += power;
  });
  return total > 0 ? std::sqrt(tail / total) : 0;
}

}  // namespace strobeam
