#pragma once

#include <array>
#include <cmath>
#include <complex>

namespace strobeam {

/// exp(z) and phi_1 to phi_3 of exponential integrators, with the exponential faded out for modes
/// that turn by more than a few radians in a step. Those modes then follow their forcing. Left
/// ringing, they resonate with the step when dt/eps is near a multiple of pi, and long runs blow
/// up.
inline std::array<std::complex<double>, 4> faded_phi(std::complex<double> z) {
  // Modes keep their fourth order below this turn a step, and are gone by twice it.
  constexpr double fading_radians = 5;
  // The fade must be of higher order than the method, or it would spoil it.
  constexpr int fading_power = 6;
  const double size = std::abs(z);
  std::array<std::complex<double>, 4> phi{};
  if (size >= 1) {
    phi[0] = std::exp(z - std::pow(std::fmin(size / fading_radians, 10), fading_power));
    phi[1] = (phi[0] - 1.0) / z;
    phi[2] = (phi[1] - 1.0) / z;
    phi[3] = (phi[2] - 0.5) / z;
    return phi;
  }
  // Near zero those quotients cancel, so go down from the series of the last one.
  std::complex<double> term = 1.0 / 6;
  for (int k = 4; k < 24; ++k) {
    phi[3] += term;
    term *= z / static_cast<double>(k);
  }
  if (size > 1e-30)
    phi[3] +=
        std::exp(z) * std::expm1(-std::pow(size / fading_radians, fading_power)) / (z * z * z);
  phi[2] = z * phi[3] + 0.5;
  phi[1] = z * phi[2] + 1.0;
  phi[0] = z * phi[1] + 1.0;
  return phi;
}

}  // namespace strobeam
