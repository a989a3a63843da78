// Within a cell, the spline is a cubic in each of the shares u and v of its sides. A CPU works with
// those 16 coefficients, which lie together in memory and need no weights.
#pragma once

#include <array>
#include <cstdint>

#include "base/portable.hpp"

namespace strobeam::cpu {

/// As [power of u][power of v]. A mesh has them at the first node of each cell's stencil.
inline constexpr Index terms_in_a_cell = 16;

/// Six times the coefficients of the cubic through four of a B-spline's nodes, by rising power.
template <class T>
STROBEAM_HD std::array<T, 4> six_times_cubic(T a, T b, T c, T d) {
  return {a + 4 * b + c, 3 * (c - a), 3 * (a + c) - 6 * b, d - a + 3 * (b - c)};
}

/// Its transpose: six times the charges of the four nodes, from the sums of charge times each
/// power.
template <class T>
STROBEAM_HD std::array<T, 4> six_times_charges(T a, T b, T c, T d) {
  return {a + 3 * (c - b) - d, 4 * a - 6 * c + 3 * d, a + 3 * (b + c - d), d};
}

/// `work` has room for 4 values at each node.
template <class Real>
inline void expand_potential(const Real* __restrict potential, Index cells, Real* __restrict work,
                             Real* __restrict terms) {
  const Index nodes = cells * cells;
  for (Index k = 0; k < nodes - 3; ++k) {
    const auto along =
        six_times_cubic(potential[k], potential[k + 1], potential[k + 2], potential[k + 3]);
    for (Index r = 0; r < 4; ++r) work[4 * k + r] = along[r] * Real(1.0 / 36);
  }
  for (Index k = 0; k < nodes - 3 * cells - 3; ++k) {
#pragma omp simd
    for (Index r = 0; r < 4; ++r) {
      const Real* column = work + 4 * k + r;
      const auto down =
          six_times_cubic(column[0], column[4 * cells], column[8 * cells], column[12 * cells]);
      for (Index p = 0; p < 4; ++p) terms[terms_in_a_cell * k + 4 * p + r] = down[p];
    }
  }
}

/// Adds 36 times the charges that these sums stand for. With whole numbers it is exact. `work` is
/// as above.
inline void deposit_sums(const double* __restrict sums, Index cells, double* __restrict work,
                         std::int64_t* deposit) {
  const Index nodes = cells * cells;
  for (Index k = 0; k < 4 * nodes; ++k) work[k] = 0;
  for (Index k = 0; k < nodes - 3 * cells - 3; ++k) {
    const double* cell = sums + terms_in_a_cell * k;
    if (cell[0] == 0) continue;
#pragma omp simd
    for (Index r = 0; r < 4; ++r) {
      const auto down = six_times_charges(cell[r], cell[4 + r], cell[8 + r], cell[12 + r]);
      for (Index a = 0; a < 4; ++a) work[4 * (k + a * cells) + r] += down[a];
    }
  }
  std::array<double, 3> carried{};
  for (Index k = 0; k < nodes; ++k) {
    const auto along =
        six_times_charges(work[4 * k], work[4 * k + 1], work[4 * k + 2], work[4 * k + 3]);
    deposit[k] += static_cast<std::int64_t>(along[0] + carried[0]);
    carried = {along[1] + carried[1], along[2] + carried[2], along[3]};
  }
}

}  // namespace strobeam::cpu
