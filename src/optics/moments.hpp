#pragma once

#include <algorithm>

#include "kernels/common/markers/operators.hpp"
#include "optics/phase_space.hpp"

namespace strobeam::markers {

struct Moments {
  PhaseVector mean = PhaseVector::Zero();
  PhaseMatrix covariance = PhaseMatrix::Identity();
  std::array<double, 2> kurtosis{};  ///< Of x and of y.

  /// Of markers together with their mirror images.
  static Moments of(const PowerSums& sums, Symmetry symmetry) {
    Moments moments;
    const auto mean_of = [&](Index term) { return sums.at(term) / sums[0]; };
    for (Index a = 0, term = values_per_marker; a < coordinates; ++a) {
      moments.mean[a] = symmetry == Symmetry::none ? mean_of(1 + a) : 0;
      for (Index b = 0; b <= a; ++b, ++term) {
        const bool cancels = symmetry == Symmetry::each_plane && a / 2 != b / 2;
        moments.covariance(a, b) = moments.covariance(b, a) =
            cancels ? 0 : mean_of(term) - moments.mean[a] * moments.mean[b];
      }
    }
    for (const Index a : {0, 2}) {
      const double m = moments.mean[a];
      const double variance = moments.covariance(a, a);
      const double fourth = mean_of(first_cube + 1 + a) - 4 * m * mean_of(first_cube + a) +
                            m * m * (6 * variance + 3 * m * m);
      moments.kurtosis.at(a / 2) = fourth / (variance * variance);
    }
    return moments;
  }

  /// The second moments about the origin.
  [[nodiscard]] PhaseMatrix about_axis() const { return covariance + mean * mean.transpose(); }
  [[nodiscard]] double rms(Index coordinate) const {
    return std::sqrt(std::max(covariance(coordinate, coordinate), 0.0));
  }
  /// sqrt(<x^2> <px^2> - <x px>^2) about the centroid, for the plane 0, and likewise in y for 1.
  [[nodiscard]] double emittance(Index plane) const {
    return std::sqrt(std::max(covariance.block<2, 2>(2 * plane, 2 * plane).determinant(), 0.0));
  }
};

/// The map z = matrix xi + shift, as the kernels take it.
inline AffineMap affine_map(const PhaseMatrix& matrix,
                            const PhaseVector& shift = PhaseVector::Zero()) {
  AffineMap map{};
  for (Index a = 0; a < coordinates; ++a) {
    map.shift.at(a) = shift[a];
    for (Index b = 0; b < coordinates; ++b) map.matrix.at(a).at(b) = matrix(a, b);
  }
  return map;
}

/// The signs of the coordinates in a marker and in each of its mirror images.
inline std::vector<PhaseVector> mirror_signs(Symmetry symmetry) {
  std::vector<PhaseVector> signs{{1, 1, 1, 1}, {-1, -1, -1, -1}, {-1, -1, 1, 1}, {1, 1, -1, -1}};
  signs.resize(symmetry == Symmetry::none ? 1 : symmetry == Symmetry::point ? 2 : 4);
  return signs;
}

}  // namespace strobeam::markers
