#pragma once

#include "kernels/common/markers/operators.hpp"
#include "optics/phase_space.hpp"

namespace strobeam::markers {

struct Moments {
  PhaseVector mean = PhaseVector::Zero();
  PhaseMatrix covariance = PhaseMatrix::Identity();
  std::array<double, 2> kurtosis{};  ///< Of x and of y.

  /// Of markers together with their mirror images.
  static Moments of(const PowerSums& sums, Symmetry symmetry);

  /// The second moments about the origin.
  [[nodiscard]] PhaseMatrix about_axis() const { return covariance + mean * mean.transpose(); }
  [[nodiscard]] double rms(Index coordinate) const;
  /// sqrt(<x^2> <px^2> - <x px>^2) about the centroid, for the plane 0, and likewise in y for 1.
  [[nodiscard]] double emittance(Index plane) const;
};

/// The map z = matrix xi + shift, as the kernels take it.
AffineMap affine_map(const PhaseMatrix& matrix, const PhaseVector& shift = PhaseVector::Zero());

/// The signs of the coordinates in a marker and in each of its mirror images.
std::vector<PhaseVector> mirror_signs(Symmetry symmetry);

}  // namespace strobeam::markers
