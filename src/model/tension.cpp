#include "model/tension.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "model/spectrum.hpp"

namespace strobeam {
namespace {

constexpr int samples = 2048;

// The irrational offset keeps samples off the jumps of a piecewise tension.
double sample_point(int k) {
  return 2 * std::numbers::pi * (k + std::numbers::inv_sqrt3) / samples;
}

std::vector<std::complex<double>> series(const Tension& tension) {
  std::vector<double> values(samples);
  for (int k = 0; k < samples; ++k) values[k] = tension(sample_point(k)) / samples;
  return real_transform(values, 1, samples);
}

}  // namespace

double largest_magnitude(const Tension& tension) {
  double largest = 0;
  for (int k = 0; k < samples; ++k) largest = std::max(largest, std::abs(tension(sample_point(k))));
  return largest;
}

bool has_period(const Tension& tension, double period) {
  const double tolerance = 1e-11 * largest_magnitude(tension);
  for (int k = 0; k < samples; ++k) {
    const double tau = sample_point(k);
    if (std::abs(tension(tau + period) - tension(tau)) > tolerance) return false;
  }
  return true;
}

std::complex<double> fourier_coefficient(const Tension& tension, int k) {
  return series(tension).at(k) * std::polar(1.0, -k * sample_point(0));
}

int highest_harmonic(const Tension& tension, double share) {
  const auto modes = series(tension);
  double largest = 0;
  for (const auto mode : modes) largest = std::max(largest, std::abs(mode));
  int k = samples / 2;
  while (k > 0 && std::abs(modes[k]) <= share * largest) --k;
  return k;
}

}  // namespace strobeam
