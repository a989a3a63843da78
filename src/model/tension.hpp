#pragma once

#include <complex>
#include <functional>

namespace strobeam {

/// The tension a(tau).
using Tension = std::function<double(double)>;

bool has_period(const Tension& tension, double period);

/// The coefficient of exp(i k tau) in the Fourier series, for k >= 0.
std::complex<double> fourier_coefficient(const Tension& tension, int k);

/// The highest harmonic whose amplitude is above `share` of the largest.
int highest_harmonic(const Tension& tension, double share);

double largest_magnitude(const Tension& tension);

}  // namespace strobeam
