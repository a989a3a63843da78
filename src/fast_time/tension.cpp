#include "fast_time/tension.hpp"

#include <fftw3.h>

#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

#include "base/library_lock.hpp"
#include "base/portable.hpp"

namespace strobeam {
namespace {

using Series = std::vector<std::complex<double>>;

constexpr int samples = 2048;

// The irrational offset keeps samples off the jumps of a piecewise tension.
double sample_point(int k) {
  return full_turn * (k + std::numbers::inv_sqrt3) / samples;
}

Series sampled_series(const AngleFunction& tension) {
  std::vector<double> values(samples);
  for (int k = 0; k < samples; ++k) values[k] = tension(sample_point(k)) / samples;
  Series modes(samples / 2 + 1);
  // A plan that relied on alignment could differ, in the last bits, between two runs.
  const std::scoped_lock lock(LibraryLock::get());
  fftw_plan plan =
      fftw_plan_dft_r2c_1d(samples, values.data(), reinterpret_cast<fftw_complex*>(modes.data()),
                           FFTW_ESTIMATE | FFTW_UNALIGNED);
  fftw_execute(plan);
  fftw_destroy_plan(plan);
  return modes;
}

int highest_above(const Series& modes, double share) {
  double largest = 0;
  for (const auto mode : modes) largest = std::max(largest, std::abs(mode));
  int k = static_cast<int>(modes.size()) - 1;
  while (k > 0 && std::abs(modes[k]) <= share * largest) --k;
  return k;
}

/// Smooth means that the samples resolve all that they see, and miss no pulse between them.
bool is_smooth(const AngleFunction& tension, const TensionPieces& pieces) {
  const Series modes = sampled_series(tension);
  double sampled = -std::norm(modes[0]);
  for (const auto mode : modes) sampled += 2 * std::norm(mode);
  double square = 0;
  for (const QuadratureNode& node : pieces.nodes)
    square += node.weight * node.value * node.value / full_turn;
  return highest_above(modes, 1e-9) < samples / 4 && std::abs(square - sampled) <= 1e-10 * square;
}

double sum_of_series(const Series& modes, double tau) {
  const std::complex<double> turn = std::polar(1.0, tau);
  std::complex<double> sum = 0;
  for (std::size_t k = modes.size() - 1; k > 0; --k) sum = (sum + modes[k]) * turn;
  return modes[0].real() + 2 * sum.real();
}

/// The field has two harmonics more than the tension, and must stay below the Nyquist mode. The
/// averaged field needs harmonic 2, where there is any room for it.
int harmonics_held(int n_tau) {
  return std::max(n_tau / 2 - 3, std::min(2, n_tau / 2 - 1));
}

}  // namespace

Tension::Tension(AngleFunction values, const std::vector<AngleFunction>& switches)
    : values_(std::move(values)) {
  for (int k = 0; k < samples; ++k)
    largest_ = std::max(largest_, std::abs(values_(sample_point(k))));
  TensionPieces pieces = find_pieces(values_, switches);
  for (const QuadratureNode& node : pieces.nodes)
    mean_magnitude_ += node.weight * std::abs(node.value) / full_turn;
  if (is_smooth(values_, pieces)) return;
  for (const QuadratureNode& node : pieces.nodes)
    largest_ = std::max(largest_, std::abs(node.value));
  pieces_ = std::make_shared<const TensionPieces>(std::move(pieces));
}

std::vector<Stretch> Tension::stretches(double start, double length) const {
  if (!piecewise()) return {{start, length}};
  const std::vector<double>& breaks = pieces_->breaks;
  const double end = start + length;
  std::vector<Stretch> all;
  for (double turns = std::floor(start / full_turn); start < end; ++turns) {
    const double origin = turns * full_turn;
    auto next = std::upper_bound(breaks.begin() + 1, breaks.end(), start - origin);
    for (; next != breaks.end() && start < end; ++next) {
      const double stop = std::min(origin + *next, end);
      if (stop <= start) continue;
      all.push_back(
          {start, stop - start, origin + next[-1] + jump_margin, origin + *next - jump_margin});
      start = stop;
    }
  }
  return all;
}

bool Tension::has_period(double period) const {
  const auto repeats = [&](double tau, double tolerance) {
    return std::abs(values_(tau + period) - values_(tau)) <= tolerance * largest_;
  };
  for (int k = 0; k < samples; ++k) {
    if (!repeats(sample_point(k), piecewise() ? 1e-9 : 1e-11)) return false;
  }
  // On the flank of a narrow pulse, the rounding of tau shows in the value.
  return !piecewise() || std::ranges::all_of(pieces_->nodes, [&](const QuadratureNode& node) {
    return node.weight < 100 * jump_margin || repeats(node.tau, 1e-6);
  });
}

Series Tension::fourier_coefficients(int highest) const {
  if (!piecewise()) {
    Series modes = sampled_series(values_);
    modes.resize(highest + 1);
    for (int k = 0; k <= highest; ++k) modes[k] *= std::polar(1.0, -k * sample_point(0));
    return modes;
  }
  Series modes(highest + 1);
  for (const QuadratureNode& node : pieces_->nodes) {
    if (node.value == 0) continue;
    const std::complex<double> turn = std::polar(1.0, -node.tau);
    std::complex<double> term = node.weight * node.value / full_turn;
    for (auto& mode : modes) {
      mode += term;
      term *= turn;
    }
  }
  return modes;
}

int Tension::highest_harmonic(double share) const {
  return highest_above(piecewise() ? fourier_coefficients(samples / 2) : sampled_series(values_),
                       share);
}

AngleFunction Tension::for_planes(int n_tau) const {
  if (!piecewise()) return values_;
  return [modes = fourier_coefficients(harmonics_held(n_tau))](double tau) {
    return sum_of_series(modes, tau);
  };
}

double Tension::impulse_left_out(int n_tau) const {
  if (!piecewise()) return 0;
  const AngleFunction held = for_planes(n_tau);
  double impulse = 0;
  double largest = 0;
  for (const QuadratureNode& node : pieces_->nodes) {
    impulse += node.weight * (node.value - held(node.tau));
    largest = std::max(largest, std::abs(impulse));
  }
  return largest;
}

}  // namespace strobeam
