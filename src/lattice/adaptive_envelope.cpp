#include "lattice/adaptive_envelope.hpp"

#include <algorithm>
#include <boost/numeric/odeint/stepper/runge_kutta_cash_karp54.hpp>
#include <numbers>
#include <utility>

namespace strobeam::lattice {
namespace {

using Eigen::Matrix2d;
using markers::PhaseMatrix;

/// Four rays, whose second moments are the beam's, and then the phase.
using RayState = std::array<double, 17>;
using Rows = Eigen::Matrix<double, 2, 4>;

Rows positions_of(const RayState& state) {
  return PhaseMatrix::Map(state.data())(Eigen::seqN(0, 2, 2), Eigen::all);
}

Rows momenta_of(const RayState& state) {
  return PhaseMatrix::Map(state.data())(Eigen::seqN(1, 2, 2), Eigen::all);
}

struct RayEquation {
  PhaseMatrix flow;  ///< z' = flow z, without charge.
  double lens_rate_squared;
  double charge;
  double first_variance;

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
    const Rows x = positions_of(state);
    auto change = PhaseMatrix::Map(slope.data());
    change = flow * PhaseMatrix::Map(state.data());
    change(Eigen::seqN(1, 2, 2), Eigen::all) += gradient(section_of(x, 1e-7)) * x;
    slope.back() = rate(state);
  }
};

}  // namespace

AdaptiveEnvelope::AdaptiveEnvelope(const Lattice& lattice, const PhaseMatrix& shape, double charge)
    : lattice_(&lattice),
      rays_(shape),
      charge_(charge),
      first_variance_(shape.row(0).squaredNorm() + shape.row(2).squaredNorm()) {}

std::vector<EnvelopePoint> AdaptiveEnvelope::advance(double spacing) {
  std::vector<EnvelopePoint> points{{0, 0, rays_.row(0).norm(), rays_.row(2).norm()}};
  for (std::size_t k = 0; k < lattice_->elements().size(); ++k)
    cross(lattice_->elements()[k], lattice_->starts()[k + 1], spacing, points);
  return points;
}

void AdaptiveEnvelope::cross(const Element& element, double end, double spacing,
                             std::vector<EnvelopePoint>& points) {
  constexpr double accuracy = 1e-10;
  constexpr double most_phase = 0.2;
  const PhaseMatrix symplectic = markers::uncoupled({0, 1, -1, 0}, {0, 1, -1, 0});
  const RayEquation equation{symplectic * element.hamiltonian(),
                             std::max(std::abs(element.kappa[0]), std::abs(element.kappa[1])),
                             charge_, first_variance_};
  boost::numeric::odeint::runge_kutta_cash_karp54<RayState> stepper;
  RayState state{};
  PhaseMatrix::Map(state.data()) = rays_;
  state.back() = points.back().phase;
  const double shortest = 1e-13 * lattice_->length();
  double step = INFINITY;
  for (double s = points.back().s; s < end;) {
    const double rate = equation.rate(state);
    step = std::min(std::max(std::min({step, spacing, most_phase / rate}), shortest), end - s);
    RayState next{};
    RayState miss{};
    stepper.do_step(equation, state, s, next, step, miss);
    const double size = positions_of(state).norm();
    const double error =
        std::hypot(positions_of(miss).norm() / size,
                   momenta_of(miss).norm() / (momenta_of(state).norm() + size * rate));
    // An unstable beam is held where its numbers are still finite.
    if (!(positions_of(next).norm() < 1e50)) {
      points.push_back({end, state.back() + std::fmin(rate * (end - s), 1e3), points.back().x_rms,
                        points.back().y_rms});
      break;
    }
    if (!(error > accuracy) || step <= shortest) {
      s = step == end - s ? end : s + step;
      const Rows before = positions_of(std::exchange(state, next));
      const Rows x = positions_of(state);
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
  rays_ = PhaseMatrix::Map(state.data());
}

}  // namespace strobeam::lattice
