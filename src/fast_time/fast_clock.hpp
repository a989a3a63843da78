#pragma once

#include <cmath>
#include "base/portable.hpp"

namespace strobeam {

/// The fast phase, as whole turns and the rest in [0, 2 pi).
struct Phase {
  double turns = 0;
  double angle = 0;
};

/// Converts time to the fast phase: t/eps, or t/eps^2 in the diffusion scaling.
struct FastClock {
  double epsilon = 1;
  bool diffusion = false;

  /// The factor on the transport term: the diffusion scaling is the standard one run 1/eps faster.
  [[nodiscard]] double speed() const { return diffusion ? 1 / epsilon : 1; }
  /// The time that one radian of the fast phase takes.
  [[nodiscard]] double radian() const { return epsilon / speed(); }

  /// Carries the quotient and 2 pi as sums of two doubles, so that tiny eps loses no digits.
  [[nodiscard]] Phase phase(double time) const {
    constexpr double turn_tail = 2.4492935982947064e-16;
    double head = time;
    double tail = 0;
    for (int power = diffusion ? 2 : 1; power > 0; --power) {
      const double quotient = head / epsilon;
      tail = (std::fma(-quotient, epsilon, head) + tail) / epsilon;
      head = quotient;
    }
    const double rest = std::fmod(head, full_turn);
    const double turns = std::round((head - rest) / full_turn);
    const double angle = rest + (tail - turns * turn_tail);
    const double carry = std::floor(angle / full_turn);
    return {turns + carry, std::fmin(std::fmax(angle - carry * full_turn, 0.0), full_turn)};
  }
};

}  // namespace strobeam
