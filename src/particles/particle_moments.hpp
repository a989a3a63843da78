#pragma once

#include <Eigen/Core>

#include "particles/particles.hpp"

namespace strobeam {

struct ParticleMoments {
  double weight = 0;
  Eigen::Vector4d mean = Eigen::Vector4d::Zero();
  /// The lower triangle whose square is the covariance. A coordinate that follows from the earlier
  /// ones has a column of zeros.
  Eigen::Matrix4d shape = Eigen::Matrix4d::Zero();

  explicit ParticleMoments(const Particles& particles);

  /// Takes a point, less the mean, to coordinates whose covariance is 1.
  [[nodiscard]] Eigen::Matrix4d to_unit() const;
};

/// So many particles of equal weight, with the same mean and covariance. Returns how many of them
/// are distinct.
Index resample(Particles& particles, Index count);

}  // namespace strobeam
