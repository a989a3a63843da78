// The rms envelope equation of a bunch, by an adaptive Runge-Kutta method. Its field is taken as
// that of the uniform ellipsoid with the same second moments (Sacherer, IEEE Trans. Nucl. Sci. 18,
// 1971).
#pragma once

#include <functional>

#include "lattice/adaptive_envelope.hpp"
#include "markers/beam/beam.hpp"
#include "markers/observation.hpp"

namespace strobeam::lattice {

using markers::BunchMatrix;
using markers::BunchShape;
using markers::BunchVector;

class BunchEnvelope {
 public:
  /// `charge` is in coulombs. The cavities see the share `fullness` of the variance of z.
  BunchEnvelope(const BunchShape& first, double charge, double accuracy, double fullness = 1);

  struct Way {
    std::optional<Spot> end;  ///< By default the period's.
    double spacing = INFINITY;
    std::function<void(const Stretch&)> after;
  };
  /// As `AdaptiveEnvelope::advance`.
  std::vector<EnvelopePoint> advance(const Lattice& lattice, const Way& way);

  /// The phases so far, in radians, of a bunch whose shape is made of the normal modes.
  [[nodiscard]] const Eigen::Vector3d& advances() const { return advances_; }
  [[nodiscard]] BunchShape shape() const { return {rays_.col(6), rays_.leftCols<6>()}; }
  [[nodiscard]] markers::BunchMoments moments() const {
    return {rays_.col(6), rays_.leftCols<6>() * rays_.leftCols<6>().transpose()};
  }

 private:
  void pass_thin(const Stretch& stretch);
  void cross(const Stretch& stretch, double end, double shortest, double spacing,
             std::vector<EnvelopePoint>& points);

  /// Six whose second moments are the bunch's, and then its centroid.
  Eigen::Matrix<double, 6, 7> rays_;
  double charge_;
  double accuracy_;
  double fullness_;
  Eigen::Vector3d first_variances_;
  Eigen::Vector3d advances_ = Eigen::Vector3d::Zero();
};

/// The linear map of a period for a single particle near the reference, as a shape's root and mean.
BunchShape bare_map(const Lattice& lattice);

}  // namespace strobeam::lattice
