#include "lattice/adaptive_envelope.hpp"

#include <algorithm>
#include <boost/numeric/odeint/stepper/runge_kutta_cash_karp54.hpp>
#include <numbers>
#include <utility>

namespace strobeam::lattice {
namespace {

using Eigen::Matrix2d;

/// Four rays, whose second moments are the betatron motion's, the dispersion, and then the phase.
using RayState = std::array<double, 21>;
using Rays = Eigen::Matrix<double, 4, 5>;
using Rows = Eigen::Matrix<double, 2, 5>;

struct RayEquation {
  PhaseMatrix flow;  ///< z' = flow z + bend delta, without charge.
  PhaseVector bend;
  double spread;
  double lens_rate_squared;
  double charge;
  double first_variance;

  /// The positions, from the `first` row, or else the momenta. Their second moments are the beam's.
  [[nodiscard]] Rows rows_of(const RayState& state, Index first) const {
    Rows rows = Rays::Map(state.data())(Eigen::seqN(first, 2, 2), Eigen::all);
    rows.col(4) *= spread;
    return rows;
  }
  [[nodiscard]] Rows positions_of(const RayState& state) const { return rows_of(state, 0); }
  [[nodiscard]] Rows momenta_of(const RayState& state) const { return rows_of(state, 1); }

  /// With A the root of the cross section's covariance, the field is charge A^-1 x / (4 pi tr A).
  [[nodiscard]] Matrix2d gradient(const Matrix2d& section) const {
    const double area = std::sqrt(section.determinant());
    return charge / (4 * std::numbers::pi) * (section + area * Matrix2d::Identity()).inverse();
  }

  /// A cold beam may pass through a line or a point, so it is given so much of its `width`.
  [[nodiscard]] Matrix2d section_of(const Rows& x, double width) const {
    return x * x.transpose() +
           (width * width * x.squaredNorm() + 1e-14 * first_variance) * Matrix2d::Identity();
  }

  [[nodiscard]] double rate(const RayState& state) const {
    const Matrix2d section = section_of(positions_of(state), 1e-4);
    const Rows p = momenta_of(state);
    return std::sqrt((section.inverse() * p * p.transpose() + gradient(section)).trace() / 2 +
                     lens_rate_squared);
  }

  void operator()(const RayState& state, RayState& slope, double /*s*/) const {
    const auto rays = Rays::Map(state.data());
    auto change = Rays::Map(slope.data());
    change = flow * rays;
    change.col(4) += bend;
    const Rows x = rays(Eigen::seqN(0, 2, 2), Eigen::all);
    change(Eigen::seqN(1, 2, 2), Eigen::all) += gradient(section_of(positions_of(state), 1e-7)) * x;
    slope.back() = rate(state);
  }
};

}  // namespace

AdaptiveEnvelope::AdaptiveEnvelope(const PhaseMatrix& shape, const PhaseVector& dispersion,
                                   double spread, double charge)
    : spread_(spread),
      charge_(charge),
      first_variance_(shape.row(0).squaredNorm() + shape.row(2).squaredNorm()) {
  rays_ << shape, dispersion;
}

std::vector<EnvelopePoint> AdaptiveEnvelope::advance(
    const Lattice& lattice, double spacing, const std::function<void(const Stretch&)>& after) {
  const PhaseMatrix first = moments().covariance();
  std::vector<EnvelopePoint> points{{0, 0, std::sqrt(first(0, 0)), std::sqrt(first(2, 2))}};
  for (std::size_t k = 0; const Stretch& stretch : lattice.stretches()) {
    const double end = lattice.starts()[++k];
    if (stretch.length > 0) {
      cross(stretch, end, 1e-13 * lattice.length(), spacing, points);
    } else {
      const Transfer thin = stretch.map(0);
      rays_ = thin.matrix * rays_;
      rays_.col(4) += thin.dispersion;
    }
    if (after) after(stretch);
  }
  return points;
}

void AdaptiveEnvelope::cross(const Stretch& stretch, double end, double shortest, double spacing,
                             std::vector<EnvelopePoint>& points) {
  constexpr double accuracy = 1e-10;
  constexpr double most_phase = 0.2;
  const RayEquation equation{
      markers::symplectic_form() * stretch.hamiltonian(),
      markers::turned_axes(-stretch.tilt) * PhaseVector(0, stretch.bend[0], 0, stretch.bend[1]),
      spread_,
      std::pow(stretch.rate(), 2),
      charge_ * stretch.charge_share,
      first_variance_};
  boost::numeric::odeint::runge_kutta_cash_karp54<RayState> stepper;
  RayState state{};
  Rays::Map(state.data()) = rays_;
  state.back() = points.back().phase;
  double step = INFINITY;
  for (double s = points.back().s; s < end;) {
    const double rate = equation.rate(state);
    step = std::min(std::max(std::min({step, spacing, most_phase / rate}), shortest), end - s);
    RayState next{};
    RayState miss{};
    stepper.do_step(equation, state, s, next, step, miss);
    const double size = equation.positions_of(state).norm();
    const double error = std::hypot(
        equation.positions_of(miss).norm() / size,
        equation.momenta_of(miss).norm() / (equation.momenta_of(state).norm() + size * rate));
    // An unstable beam is held where its numbers are still finite.
    if (!(equation.positions_of(next).norm() < 1e50)) {
      points.push_back({end, state.back() + std::fmin(rate * (end - s), 1e3), points.back().x_rms,
                        points.back().y_rms});
      break;
    }
    if (!(error > accuracy) || step <= shortest) {
      s = step == end - s ? end : s + step;
      const Rows before = equation.positions_of(std::exchange(state, next));
      const Rows x = equation.positions_of(state);
      for (const Index plane : {0, 1}) {
        const auto ray = [&](const Rows& all) {
          return std::complex(all(plane, 2 * plane), all(plane, 2 * plane + 1));
        };
        advances_.at(plane) += std::arg(ray(x) * std::conj(ray(before)));
      }
      points.push_back({s, state.back(), x.row(0).norm(), x.row(1).norm()});
    }
    step *= std::fmax(0.2, std::fmin(4, 0.8 * std::pow(accuracy / error, 0.2)));
  }
  rays_ = Rays::Map(state.data());
}

}  // namespace strobeam::lattice
