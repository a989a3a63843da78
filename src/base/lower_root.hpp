#pragma once

#include <Eigen/Core>
#include <cmath>

namespace strobeam {

/// The lower triangle whose square is the covariance. A coordinate that follows from the earlier
/// ones has a column of zeros.
inline Eigen::Matrix4d lower_root(const Eigen::Matrix4d& covariance) {
  Eigen::Matrix4d root = Eigen::Matrix4d::Zero();
  Eigen::Matrix4d rest = covariance;
  for (Eigen::Index a = 0; a < 4; ++a) {
    constexpr double rounding = 1e-13;
    if (rest(a, a) <= rounding * std::abs(covariance(a, a))) continue;
    root.col(a).tail(4 - a) = rest.col(a).tail(4 - a) / std::sqrt(rest(a, a));
    rest -= root.col(a) * root.col(a).transpose();
  }
  return root;
}

}  // namespace strobeam
