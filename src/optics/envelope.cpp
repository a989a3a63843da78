#include "optics/envelope.hpp"

#include <numbers>
#include <utility>

namespace strobeam::markers {

Ellipse Ellipse::of(const PhaseMatrix& covariance) {
  const double xx = covariance(0, 0);
  const double xy = covariance(0, 2);
  const double yy = covariance(2, 2);
  // Rounding errors, which differ between machines, must not choose the axes of a round beam.
  const bool is_round = std::hypot(2 * xy, xx - yy) <= 1e-7 * (xx + yy);
  const double angle = is_round || xy == 0 ? 0 : std::atan2(2 * xy, xx - yy) / 2;
  const double c = std::cos(angle);
  const double s = std::sin(angle);
  const Eigen::Vector2d variances{c * c * xx + 2 * c * s * xy + s * s * yy,
                                  s * s * xx - 2 * c * s * xy + c * c * yy};
  // A cold beam may pass through a line or a point.
  const double least = 1e-12 * std::abs(xx + yy) + 1e-100;
  return {Eigen::Matrix2d{{c, s}, {-s, c}}, variances.cwiseMax(least).cwiseSqrt()};
}

KickOnBeam kick_envelope(Kick kick, double charge, BeamMatrix& moments) {
  Ellipse beam = Ellipse::of(moments.through(kick.map).covariance());
  const auto gradients = [&] {
    // Along a principal axis E_a = charge a / (4 pi rms_a (rms_a + rms_b)).
    return Eigen::Array2d(charge / (4 * std::numbers::pi * beam.rms.sum()) / beam.rms.array());
  };
  // Scales the two principal directions, from the coordinates of one kind to those of another.
  const auto block = [&](Index to, Index from, const Eigen::Array2d& factors) {
    PhaseMatrix map = PhaseMatrix::Zero();
    map(Eigen::seqN(to, 2, 2), Eigen::seqN(from, 2, 2)) =
        beam.axes.transpose() * factors.matrix().asDiagonal() * beam.axes;
    return map;
  };
  if (kick.lead != 0) {
    constexpr double most_stretch = 0.2;  // Near the focus of a cold beam the series fails.
    const Eigen::Array2d stretch =
        1 + (2 * std::exchange(kick.lead, 0) * gradients()).min(most_stretch);
    kick.map = Transfer{block(0, 0, stretch) + block(1, 1, {1, 1})} * kick.map;
    beam.rms.array() *= stretch;
  }
  const PhaseMatrix gain = kick.map.matrix.inverse() * block(1, 0, kick.weight * gradients());
  const Transfer linear{PhaseMatrix::Identity() + gain * kick.map.matrix,
                        gain * kick.map.dispersion};
  moments = moments.through(linear);
  return {kick, beam, linear};
}

}  // namespace strobeam::markers
