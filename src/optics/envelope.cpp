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

KickOnBeam kick_envelope(Kick kick, double charge, PhaseMatrix& covariance) {
  Ellipse beam = Ellipse::of(transported(kick.map, covariance));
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
    kick.map = (block(0, 0, stretch) + block(1, 1, {1, 1})) * kick.map;
    beam.rms.array() *= stretch;
  }
  const PhaseMatrix gain = kick.map.inverse() * block(1, 0, kick.weight * gradients()) * kick.map;
  covariance = transported(PhaseMatrix::Identity() + gain, covariance);
  return {kick, beam, PhaseMatrix::Identity() + gain};
}

KickPlane<double> kick_plane(const PhaseMatrix& map, const Eigen::Matrix2d& to_s,
                             const Eigen::Matrix2d& to_momenta, const PhaseVector& middle) {
  const PhaseMatrix inverse = map.inverse();
  KickPlane<double> plane{};
  for (const Index axis : {0, 1}) {
    auto row = PhaseVector::Map(plane.rows.at(axis).data());
    row = to_s(axis, 0) * map.row(0) + to_s(axis, 1) * map.row(2);
    plane.offset.at(axis) = -row.dot(middle);
    PhaseVector::Map(plane.pushes.at(axis).data()) =
        to_momenta(axis, 0) * inverse.col(1) + to_momenta(axis, 1) * inverse.col(3);
  }
  return plane;
}

LensOnBeam pass_lens(const ThinLens& lens, PhaseVector& orbit) {
  Action<double> action{kick_plane(lens.map, Eigen::Matrix2d::Identity(),
                                   Eigen::Vector2d(-1, 1).asDiagonal(), -orbit),
                        static_cast<int>(lens.coefficients.size())};
  const std::complex<double> z(action.plane.offset[0], action.plane.offset[1]);
  std::complex<double> force;
  std::complex<double> slope;
  for (int n = action.terms - 1; n >= 0; --n) {
    slope = slope * z + force;
    force = force * z + lens.coefficients[n];
    const auto own = lens.coefficients[n] - (n == 0 ? force : 0);
    action.coefficients.at(n) = {own.real(), own.imag()};
  }
  using Columns = Eigen::Matrix<double, coordinates, 2>;
  const auto pushes = Columns::Map(action.plane.pushes[0].data());
  orbit += pushes * Eigen::Vector2d(force.real(), force.imag());
  const Eigen::Matrix2d gradient{{slope.real(), -slope.imag()}, {slope.imag(), slope.real()}};
  return {action, PhaseMatrix::Identity() +
                      pushes * gradient * Columns::Map(action.plane.rows[0].data()).transpose()};
}

}  // namespace strobeam::markers
