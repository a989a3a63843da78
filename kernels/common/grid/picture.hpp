// The operators that make a planar snapshot. A picture is a whole n by n field of doubles.
// tests/kernels/plain.hpp says in a few lines what each operator here computes.
#pragma once

#include "base/lagrange.hpp"
#include "kernels/common/arrays.hpp"

namespace strobeam {

/// Sums of squares: of a part of a field's modes, and of the whole.
struct Powers {
  double tail = 0;
  double all = 0;
};

/// Weighted sums over the planes. The first, such as the slice at one tau, goes to `out` as
/// unpadded rows. The squares of the others are the tail.
template <class Real>
struct Slice {
  static constexpr Index sums_at_a_time = 5;

  Slab slab;
  View<const Real> f;
  const double* weights;  ///< [sum][plane]
  Index sums;             ///< A multiple of `sums_at_a_time`.
  double* out;
  Powers* by_row;
};

/// Turns a picture from the rotating frame to the laboratory's.
struct TurnToLaboratory {
  const double* filtered;
  double* out;
  Index n;
  double cosine;
  double sine;

  /// The fractional row and column of `filtered` that a point takes its value from.
  [[nodiscard]] STROBEAM_HD std::array<double, 2> source(Index row, Index column) const {
    const double middle = static_cast<double>(n) / 2;
    const double r = static_cast<double>(row) - middle;
    const double v = static_cast<double>(column) - middle;
    return {middle + r * cosine - v * sine, middle + r * sine + v * cosine};
  }
  STROBEAM_HD void operator()(Index row, Index /*plane*/, Index column) const {
    const auto from = source(row, column);
    out[row * n + column] = interpolate(filtered, n, n, from[0], from[1]);
  }
};

/// The power of a picture's Fourier modes, of which the tail lies beyond 3/4 of the grid's limit.
struct SpectralTail {
  const double* picture;
  Index n;
  Powers* by_column;  ///< For each of the n / 2 + 1 modes along a row, with its mirror image.

  [[nodiscard]] STROBEAM_HD bool is_high(Index mode) const {
    return 8 * std::min(mode, n - mode) > 3 * n;
  }
  [[nodiscard]] STROBEAM_HD double images(Index across) const {
    return across == 0 || across == n / 2 ? 1 : 2;
  }
};

}  // namespace strobeam
