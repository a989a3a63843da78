// The rms envelope equation, by an adaptive Runge-Kutta method. It shares nothing with the kicks,
// so it can place them and judge them. It also finds the matched beam, and draws the pictures.
#pragma once

#include "lattice/lattice.hpp"

namespace strobeam::lattice {

/// A point of the envelope within a period.
struct EnvelopePoint {
  double s;
  /// The integral, from the period's start, of the rate at which the beam's own field changes: as
  /// particles cross the beam, as its charge spreads it, and as the lenses bend it.
  double phase;
  double x_rms;
  double y_rms;
};

class AdaptiveEnvelope {
 public:
  /// The first covariance is shape shape^T.
  AdaptiveEnvelope(const Lattice& lattice, const markers::PhaseMatrix& shape, double charge);

  /// Goes through the next period. There is a point at each end of each element, and the points
  /// are at most `spacing` apart.
  std::vector<EnvelopePoint> advance(double spacing = INFINITY);
  /// The betatron phases so far, in radians, of a beam whose planes are not coupled.
  [[nodiscard]] const std::array<double, 2>& advances() const { return advances_; }
  [[nodiscard]] markers::PhaseMatrix covariance() const { return rays_ * rays_.transpose(); }

 private:
  void cross(const Element& element, double end, double spacing,
             std::vector<EnvelopePoint>& points);

  const Lattice* lattice_;
  markers::PhaseMatrix rays_;
  double charge_;
  double first_variance_;
  std::array<double, 2> advances_{};
};

}  // namespace strobeam::lattice
