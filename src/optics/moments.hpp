#pragma once

#include "kernels/common/markers/operators.hpp"
#include "optics/phase_space.hpp"

namespace strobeam::markers {

struct Moments {
  Vector4 mean = Vector4::Zero();
  Matrix4 covariance = Matrix4::Identity();
  std::array<double, 2> kurtosis{};  ///< Of x and of y.

  /// Of markers together with their mirror images.
  static Moments of(const PowerSums& sums, Symmetry symmetry);

  /// The second moments about the origin.
  [[nodiscard]] Matrix4 about_axis() const { return covariance + mean * mean.transpose(); }
  [[nodiscard]] double rms(Index coordinate) const;
  /// sqrt(<x^2> <px^2> - <x px>^2) about the centroid, for the plane 0, and likewise in y for 1.
  [[nodiscard]] double emittance(Index plane) const;
};

/// The map z = matrix xi + shift, as the kernels take it.
AffineMap affine_map(const Matrix4& matrix, const Vector4& shift = Vector4::Zero());

/// The signs of the coordinates in a marker and in each of its mirror images.
std::vector<Vector4> mirror_signs(Symmetry symmetry);

}  // namespace strobeam::markers
