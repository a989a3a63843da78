// Without the self field every particle obeys dxi/dtau = eps B(tau) xi, so the solution is
// f0(M xi) for a matrix M that is known exactly or by averaging.
#pragma once

#include <functional>

#include "base/matrix.hpp"
#include "fast_time/fast_clock.hpp"
#include "fast_time/tension.hpp"

namespace strobeam {

struct LinearMap {
  Matrix matrix;
  double determinant = 1;  ///< Known apart, since a matrix that stretches far loses it to rounding.

  [[nodiscard]] LinearMap inverse() const {
    return {(1 / determinant) * Matrix{matrix.d, -matrix.b, -matrix.c, matrix.a}, 1 / determinant};
  }
};

/// For a time t, the map M with f_filtered(t, xi) = f0(M xi).
using BackwardFlow = std::function<LinearMap(double)>;

/// Integrates one period and takes powers of it, so that the cost does not depend on eps.
BackwardFlow exact_flow(const Tension& tension, const FastClock& clock);

/// The averaged flow, with an error of order eps, or eps^2 when `corrected`.
BackwardFlow averaged_flow(const Tension& tension, const FastClock& clock, bool corrected);

}  // namespace strobeam
