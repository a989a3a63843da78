#pragma once

#include <Eigen/Core>
#include <Eigen/LU>
#include <cmath>

namespace strobeam {

/// The lower triangle whose square is a covariance. A coordinate that follows from the earlier
/// ones has a column of zeros.
template <int Size>
Eigen::Matrix<double, Size, Size> lower_root(Eigen::Matrix<double, Size, Size> rest) {
  const Eigen::Vector<double, Size> variances = rest.diagonal();
  Eigen::Matrix<double, Size, Size> root = rest.Zero();
  for (Eigen::Index a = 0; a < Size; ++a) {
    constexpr double rounding = 1e-13;
    if (rest(a, a) <= rounding * std::abs(variances[a])) continue;
    root.col(a).tail(Size - a) = rest.col(a).tail(Size - a) / std::sqrt(rest(a, a));
    rest -= root.col(a) * root.col(a).transpose();
  }
  return root;
}

/// From such a root's coordinates to those whose covariance is 1, or zero where it has no column.
template <int Size>
Eigen::Matrix<double, Size, Size> to_unit(const Eigen::Matrix<double, Size, Size>& root) {
  const Eigen::Vector<double, Size> is_free = (root.diagonal().array() > 0).template cast<double>();
  Eigen::Matrix<double, Size, Size> filled = root;
  filled.diagonal() += is_free.Ones() - is_free;
  return is_free.asDiagonal() * filled.inverse();
}

}  // namespace strobeam
