// The rms envelope equation, by an adaptive Runge-Kutta method. It shares nothing with the kicks,
// so it can place them and judge them. It also finds the matched beam, and draws the pictures.
#pragma once

#include <functional>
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
  double z_rms = 0;
};

class AdaptiveEnvelope {
 public:
  /// The first beam is z = shape u + dispersion delta, where u has the covariance 1.
  AdaptiveEnvelope(const PhaseMatrix& shape, const PhaseVector& dispersion, double spread,
                   double charge);

  /// Goes through a period, without its lenses. There is a point at each end of each thick stretch,
  /// and the points are at most `spacing` apart. `after` is called with each stretch.
  std::vector<EnvelopePoint> advance(const Lattice& lattice, double spacing = INFINITY,
                                     const std::function<void(const Stretch&)>& after = {});

  /// The betatron phases so far, in radians, of a beam whose shape is made of the normal modes.
  [[nodiscard]] const Pair& advances() const { return advances_; }
  [[nodiscard]] PhaseMatrix shape() const { return rays_.leftCols<4>(); }
  [[nodiscard]] markers::BeamMatrix moments() const {
    return {shape() * shape().transpose(), rays_.col(4), spread_};
  }

 private:
  void cross(const Stretch& stretch, double end, double shortest, double spacing,
             std::vector<EnvelopePoint>& points);

  Eigen::Matrix<double, 4, 5> rays_;
  double spread_;
  double charge_;
  double first_variance_;
  Pair advances_{};
};

}  // namespace strobeam::lattice
