#pragma once

#include <algorithm>

#include "kernels/common/markers/operators.hpp"
#include "optics/transfer.hpp"

namespace strobeam::markers {

/// From the means of the third and the fourth power about zero.
inline double kurtosis_of(double mean, double variance, double third, double fourth) {
  return (fourth - 4 * mean * third + mean * mean * (6 * variance + 3 * mean * mean)) /
         (variance * variance);
}

struct Moments {
  PhaseVector mean = PhaseVector::Zero();
  PhaseMatrix covariance = PhaseMatrix::Identity();
  std::array<double, 2> kurtosis{};  ///< Of x and of y.
  double delta_mean = 0;
  double spread = 0;                             ///< The rms of delta.
  PhaseVector dispersion = PhaseVector::Zero();  ///< <z delta> / <delta^2>, about the means.

  /// Of markers together with their mirror images.
  static Moments of(const PowerSums& sums, Symmetry symmetry) {
    Moments moments;
    const auto mean_of = [&](Index term) { return sums.at(term) / sums[0]; };
    moments.delta_mean = mean_of(first_delta);
    const double of_delta = mean_of(first_delta + 1) - moments.delta_mean * moments.delta_mean;
    moments.spread = std::sqrt(std::max(of_delta, 0.0));
    for (Index a = 0, term = first_square; a < coordinates; ++a) {
      const bool is_even = symmetry == Symmetry::none || (symmetry == Symmetry::midplane && a < 2);
      moments.mean[a] = is_even ? mean_of(1 + a) : 0;
      if (is_even && of_delta > 0)
        moments.dispersion[a] =
            (mean_of(first_delta + 2 + a) - moments.mean[a] * moments.delta_mean) / of_delta;
      for (Index b = 0; b <= a; ++b, ++term) {
        const bool cancels =
            common(symmetry, Symmetry::midplane) != Symmetry::none && a / 2 != b / 2;
        moments.covariance(a, b) = moments.covariance(b, a) =
            cancels ? 0 : mean_of(term) - moments.mean[a] * moments.mean[b];
      }
    }
    for (const Index a : {0, 2}) {
      moments.kurtosis.at(a / 2) =
          kurtosis_of(moments.mean[a], moments.covariance(a, a), mean_of(first_cube + a),
                      mean_of(first_cube + 1 + a));
    }
    return moments;
  }

  [[nodiscard]] BeamMatrix beam_matrix() const {
    return {covariance - spread * spread * dispersion * dispersion.transpose(), dispersion, spread};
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

/// As the kernels take it.
inline AffineMap affine_map(const Transfer& transfer = {}) {
  AffineMap map{};
  for (Index a = 0; a < coordinates; ++a) {
    map.shift.at(a) = transfer.shift[a];
    map.dispersion.at(a) = transfer.dispersion[a];
    for (Index b = 0; b < coordinates; ++b) map.matrix.at(a).at(b) = transfer.matrix(a, b);
  }
  return map;
}

/// The reflections that leave a point where it is.
inline Symmetry symmetry_of(const PhaseVector& z) {
  if (z.isZero(0)) return Symmetry::each_plane;
  return z.tail<2>().isZero(0) ? Symmetry::midplane : Symmetry::none;
}

/// The signs of the coordinates in a marker and in each of its mirror images.
inline std::vector<PhaseVector> mirror_signs(Symmetry symmetry) {
  std::vector<PhaseVector> signs{{1, 1, 1, 1}, {-1, -1, -1, -1}, {-1, -1, 1, 1}, {1, 1, -1, -1}};
  if (symmetry == Symmetry::midplane) return {signs[0], signs[3]};
  signs.resize(symmetry == Symmetry::none ? 1 : symmetry == Symmetry::point ? 2 : 4);
  return signs;
}

}  // namespace strobeam::markers
