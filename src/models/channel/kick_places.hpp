// Where the self kicks of one period lie. It is cut into slices of equal phase, which are kicked at
// their Gauss points.
#pragma once

#include <vector>

#include "models/channel/phases.hpp"

namespace strobeam::channel {

using lattice::Spot;

/// The number that a track of this coarseness takes, where the main one takes `count`.
inline double coarsened(double count, int coarseness) {
  for (int level = 0; level < coarseness; ++level)
    count = std::max(1.0, std::floor(count / 1.4 + 0.3));
  return count;
}

/// `markers::Kick` says what its numbers mean.
struct KickPlace {
  double s;
  double weight;
  double lead;
};

class KickPlaces {
 public:
  /// It refers to the lattice.
  KickPlaces(const Lattice& lattice, const PhaseCurve& curve, double phase_step, int coarseness);

  std::vector<KickPlace> all;
  std::vector<Index> stops;  ///< After so many kicks the rms envelope no longer holds.

  /// In whole slices.
  [[nodiscard]] Index kicks_before(double s) const { return slice_at(s).kicks_before; }
  /// That of the last of those kicks, or the period's start.
  [[nodiscard]] Spot last_before(double s) const;
  /// Those that stand for the rest of the way to `s`.
  [[nodiscard]] std::vector<KickPlace> of_branch(double s) const;

 private:
  struct Slice {
    double start;
    int points;
    Index kicks_before;
  };

  [[nodiscard]] std::vector<double> ends_of_slices(double kicks) const;
  void add_slices(const PhaseCurve& curve, double from, double to, double phase_step,
                  int coarseness);
  void stop_if_strained(const PhaseCurve& curve, double s, Index kicks);
  [[nodiscard]] const Slice& slice_at(double s) const;
  void add_kicks(std::vector<KickPlace>& kicks, const Slice& slice, double length) const;

  const Lattice* lattice_;
  std::vector<Slice> slices_;
  double strain_at_stop_ = 0;
};

inline constexpr double most_kicks_in_a_period = 1e6;

/// Refuses a mean distance between kicks that makes more.
void check_step(double period, double step);

/// The phase between kicks that single particles need.
inline double phase_step_for(double tolerance) {
  return std::min(0.45, 0.33 * std::pow(tolerance / 3e-4, 1.0 / 6));
}

/// What the leads leave of the error that is quadratic in the charge is of second order.
inline double finer_step(double period, double step, double gain) {
  return std::max(std::min(step, period / 3) / std::sqrt(gain), period / most_kicks_in_a_period);
}

}  // namespace strobeam::channel
