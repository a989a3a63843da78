#pragma once

#include <algorithm>
#include <complex>
#include <limits>
#include <memory>
#include <vector>

#include "fast_time/tension_pieces.hpp"

namespace strobeam {

/// A range of the fast phase that holds no break of the tension.
struct Stretch {
  double start = 0;
  double length = 0;
  double low = -std::numeric_limits<double>::infinity();  ///< Just inside the breaks around it.
  double high = std::numeric_limits<double>::infinity();
};

/// The tension a(tau), and what was found out about it.
class Tension {
 public:
  Tension() = default;
  /// `switches` are as for `find_pieces`.
  explicit Tension(AngleFunction values, const std::vector<AngleFunction>& switches = {});

  double operator()(double tau) const { return values_(tau); }
  /// The value on the stretch's own side of any jump at its ends.
  [[nodiscard]] double within(const Stretch& stretch, double tau) const {
    return values_(std::clamp(tau, stretch.low, stretch.high));
  }

  /// Whether it has jumps, kinks or narrow pulses, which even samples would misjudge.
  [[nodiscard]] bool piecewise() const { return pieces_ != nullptr; }
  /// Only if it is piecewise.
  [[nodiscard]] const TensionPieces& pieces() const { return *pieces_; }
  /// Cuts a range at the breaks. A smooth tension has none.
  [[nodiscard]] std::vector<Stretch> stretches(double start, double length) const;

  [[nodiscard]] double largest_magnitude() const { return largest_; }
  [[nodiscard]] double mean_magnitude() const { return mean_magnitude_; }
  [[nodiscard]] bool has_period(double period) const;
  /// The coefficients of exp(i k tau) in the Fourier series, for k from 0 to `highest`.
  [[nodiscard]] std::vector<std::complex<double>> fourier_coefficients(int highest) const;
  /// The highest harmonic whose amplitude is above `share` of the largest.
  [[nodiscard]] int highest_harmonic(double share) const;

  /// What `n_tau` planes over 2 pi are given: a smooth tension as it is, and of a piecewise one
  /// the part of its Fourier series that they can hold.
  [[nodiscard]] AngleFunction for_planes(int n_tau) const;
  /// The largest integral from zero of what `for_planes` leaves out.
  [[nodiscard]] double impulse_left_out(int n_tau) const;

 private:
  AngleFunction values_;
  std::shared_ptr<const TensionPieces> pieces_;
  double largest_ = 0;
  double mean_magnitude_ = 0;
};

}  // namespace strobeam
