#pragma once

#include <optional>
#include <vector>

#include "fields/self_field.hpp"
#include "optics/moments.hpp"
#include "particles/species.hpp"

namespace strobeam::markers {

struct BunchMoments {
  BunchVector mean = BunchVector::Zero();
  BunchMatrix covariance = BunchMatrix::Zero();
  std::array<double, 3> kurtosis{};  ///< Of x, y and z.

  [[nodiscard]] double rms(Index coordinate) const {
    return std::sqrt(std::max(covariance(coordinate, coordinate), 0.0));
  }
  [[nodiscard]] double rms_about_axis(Index coordinate) const {
    return std::hypot(mean[coordinate], rms(coordinate));
  }
  [[nodiscard]] double emittance(Index plane) const {
    return std::sqrt(std::max(covariance.block<2, 2>(2 * plane, 2 * plane).determinant(), 0.0));
  }
};

/// The beam at one time, in the laboratory.
struct Observation {
  Moments moments;
  BeamMatrix envelope;  ///< What the rms envelope equation gives.
  double weight = 1;    ///< The beam's mass over the problem's.
  std::optional<SelfField> field;
  double transmission = 1;  ///< The share of the charge that is left. The moments are that share's.
  double transmission_error = 0;
  std::vector<double> losses;   ///< A tally of the problem's `LossMap`.
  std::vector<double> tracers;  ///< A row of their table, if they were asked for.
  std::optional<BunchMoments> bunch;
  Particle reference;

  /// Of an observation that was taken with it.
  [[nodiscard]] const SelfField& self_field() const {
    return field.value();  // NOLINT(bugprone-unchecked-optional-access): it throws.
  }

  /// With zeros for the third plane of a beam that is no bunch.
  [[nodiscard]] BunchMoments in_all_planes() const {
    if (bunch) return *bunch;
    BunchMoments all{.kurtosis = {moments.kurtosis[0], moments.kurtosis[1]}};
    all.mean.head<4>() = moments.mean;
    all.covariance.topLeftCorner<4, 4>() = moments.covariance;
    return all;
  }
};

}  // namespace strobeam::markers
