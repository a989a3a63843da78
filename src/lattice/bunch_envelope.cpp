#include "lattice/bunch_envelope.hpp"

#include <Eigen/Eigenvalues>
#include <boost/math/special_functions/ellint_rd.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_cash_karp54.hpp>

namespace strobeam::lattice {
namespace {

/// The rays, and then the phase.
using BunchState = std::array<double, 43>;
using BunchRays = Eigen::Matrix<double, 6, 7>;

const auto bunch_positions = Eigen::seqN(Eigen::fix<0>, Eigen::fix<3>, Eigen::fix<2>);
const auto bunch_momenta = Eigen::seqN(Eigen::fix<1>, Eigen::fix<3>, Eigen::fix<2>);

struct BunchEquation {
  BunchEquation(const Stretch& stretch, double charge, const Eigen::Vector3d& first_variances)
      : boost(1, 1, stretch.reference.gamma()),
        strength(stretch.reference.bunch_strength(charge) * stretch.charge_share),
        lens_rate_squared(std::pow(stretch.rate(), 2)),
        least_variances(1e-10 * first_variances.cwiseProduct(boost.cwiseAbs2())) {
    const PhaseMatrix axes = markers::turned_axes(-stretch.tilt);
    const PhaseVector bend = axes * PhaseVector(0, stretch.bend[0], 0, stretch.bend[1]);
    flow.topLeftCorner<4, 4>() = markers::symplectic_form() * stretch.hamiltonian();
    flow.col(5).head<4>() = bend;
    flow.row(4) << -bend[1], 0, -bend[3], 0, 0, 1 / (boost[2] * boost[2]);
    flow(5, 4) = -boost[2] * boost[2] * stretch.kappa_z;
    force = -flow.col(0) * stretch.offset[0] - flow.col(2) * stretch.offset[1];
    force.head<4>() += axes * PhaseVector(0, stretch.force[0], 0, stretch.force[1]);
    if (const auto& wall = stretch.wall; wall && wall->has_images)
      pipe_radius = wall->pipe.conformal_radius();
  }

  Eigen::Vector3d boost;
  double strength;
  double lens_rate_squared;
  Eigen::Vector3d least_variances;  ///< A cold bunch may pass through a plane or a point.
  BunchMatrix flow = BunchMatrix::Zero();
  BunchVector force;
  double pipe_radius = INFINITY;

  /// In the bunch's own frame an ellipsoid of half axes a, b and c has E_a = x_a R_D(b^2, c^2, a^2)
  /// / (4 pi).
  [[nodiscard]] Eigen::Matrix3d gradient(const Eigen::Matrix3d& section) const {
    if (strength == 0 || !section.allFinite()) return Eigen::Matrix3d::Zero();
    Eigen::Matrix3d axes = Eigen::Matrix3d::Identity();
    Eigen::Vector3d squares = 5 * section.diagonal();
    if (section(1, 0) != 0 || section(2, 0) != 0 || section(2, 1) != 0) {
      const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver(section);
      axes = solver.eigenvectors();
      squares = 5 * solver.eigenvalues().cwiseMax(least_variances.minCoeff());
    }
    Eigen::Vector3d along;
    using Quick = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
    for (const Index a : {0, 1, 2})
      along[a] =
          boost::math::ellint_rd(squares[(a + 1) % 3], squares[(a + 2) % 3], squares[a], Quick());
    Eigen::Matrix3d found = axes * along.asDiagonal() * axes.transpose();
    found = (section.array() == 0).select(0, found);
    // A pipe cuts a long one's logarithm off at its own radius.
    const double half_length = std::sqrt(5 * section(2, 2));
    constexpr double of_profile = 0.37;
    if (half_length > 2 * pipe_radius)
      found(2, 2) =
          3 *
          (std::log(2 * pipe_radius / (5 * section.diagonal().head<2>()).cwiseSqrt().sum()) +
           of_profile) /
          std::pow(half_length, 3);
    return strength / (2 * full_turn) * found;
  }

  void operator()(const BunchState& state, BunchState& slope, double /*s*/) const {
    const auto rays = BunchRays::Map(state.data());
    auto change = BunchRays::Map(slope.data());
    change = flow.lazyProduct(rays);
    change.col(6) += force;
    const Eigen::Matrix<double, 3, 6> x =
        boost.asDiagonal() * rays.leftCols<6>()(bunch_positions, Eigen::all);
    const Eigen::Matrix<double, 3, 6> speeds =
        boost.asDiagonal() * change.leftCols<6>()(bunch_positions, Eigen::all);
    Eigen::Matrix3d section = x * x.transpose();
    section.diagonal() += least_variances;
    const Eigen::Matrix3d field = gradient(section);
    change.leftCols<6>()(bunch_momenta, Eigen::all) += boost.asDiagonal() * field * x;
    section.diagonal() += 100 * least_variances + 1e-8 * section.diagonal();
    slope.back() =
        std::sqrt(std::abs((section.inverse() * speeds * speeds.transpose() + field).trace()) / 2 +
                  lens_rate_squared);
  }
};

EnvelopePoint point_of(double s, double phase, const BunchRays& rays) {
  const BunchVector sizes = rays.leftCols<6>().rowwise().norm();
  return {s, phase, sizes[0], sizes[2], sizes[4]};
}

}  // namespace

BunchEnvelope::BunchEnvelope(const BunchShape& first, double charge, double accuracy,
                             double fullness)
    : charge_(charge),
      accuracy_(accuracy),
      fullness_(fullness),
      first_variances_(first.root(bunch_positions, Eigen::all).rowwise().squaredNorm()) {
  rays_ << first.root, first.mean;
}

std::vector<EnvelopePoint> BunchEnvelope::advance(const Lattice& lattice, const Way& way) {
  std::vector<EnvelopePoint> points{point_of(0, 0, rays_)};
  const Spot end = way.end.value_or(lattice.end());
  for (std::size_t k = 0; Spot{k} < end; ++k) {
    const Stretch& stretch = lattice.stretches()[k];
    if (stretch.length > 0) {
      cross(stretch, k < end.stretch ? lattice.starts()[k + 1] : lattice.distance(end),
            1e-13 * lattice.length(), way.spacing, points);
    } else {
      pass_thin(stretch);
    }
    if (way.after) way.after(stretch);
  }
  return points;
}

void BunchEnvelope::pass_thin(const Stretch& stretch) {
  const BunchVector offset(stretch.offset[0], 0, stretch.offset[1], 0, 0, 0);
  BunchMatrix matrix = BunchMatrix::Identity();
  BunchVector shift = BunchVector::Zero();
  if (stretch.cavity) {
    const auto tangent = stretch.cavity->tangent(stretch.reference, fullness_ * rays_(4, 6),
                                                 fullness_ * rays_.row(4).head<6>().squaredNorm());
    matrix = tangent.matrix;
    shift = offset - matrix * offset;
    shift[5] = tangent.gain;
  } else {
    // What the path gains follows from the dispersion, since the map is symplectic.
    const Transfer thin = stretch.map(0);
    matrix.topLeftCorner<4, 4>() = thin.matrix;
    matrix.col(5).head<4>() = thin.dispersion;
    matrix.row(4).head<4>() =
        -thin.matrix.transpose() * markers::symplectic_form() * thin.dispersion;
    shift << thin.shift, -stretch.detour - matrix.row(4).dot(offset), 0;
  }
  rays_ = matrix * rays_;
  rays_.col(6) += shift;
}

void BunchEnvelope::cross(const Stretch& stretch, double end, double shortest, double spacing,
                          std::vector<EnvelopePoint>& points) {
  constexpr double most_phase = 0.3;
  const BunchEquation equation(stretch, charge_, first_variances_);
  boost::numeric::odeint::runge_kutta_cash_karp54<BunchState> stepper;
  double step = INFINITY;
  for (double s = points.back().s; s < end;) {
    BunchState state{};
    BunchRays::Map(state.data()) = rays_;
    BunchState slope{};
    equation(state, slope, s);
    const double rate = slope.back();
    step = std::min(std::max(std::min({step, spacing, most_phase / rate}), shortest), end - s);
    BunchState next{};
    BunchState miss{};
    stepper.do_step(equation, state, slope, s, next, step, miss);
    const BunchRays after = BunchRays::Map(next.data());

    // An unstable bunch is held where its numbers are still finite.
    if (!(after.norm() < 1e50)) {
      points.push_back(
          point_of(end, points.back().phase + std::fmin(rate * (end - s), 1e3), rays_));
      return;
    }
    const BunchVector sizes =
        after.leftCols<6>().rowwise().norm() + rays_.leftCols<6>().rowwise().norm();
    const double error = (BunchRays::Map(miss.data()).leftCols<6>().rowwise().norm().array() /
                          (sizes.array() + 1e-300))
                             .maxCoeff();
    if (!(error > accuracy_) || step <= shortest) {
      s = step == end - s ? end : s + step;
      for (const Index a : {0, 2, 4})
        advances_[a / 2] += std::arg(std::complex(after(a, a), after(a, a + 1)) *
                                     std::complex(rays_(a, a), -rays_(a, a + 1)));
      rays_ = after;
      points.push_back(point_of(s, points.back().phase + next.back(), rays_));
    }
    step *= std::fmax(0.2, std::fmin(4, 0.8 * std::pow(accuracy_ / error, 0.2)));
  }
}

BunchShape bare_map(const Lattice& lattice) {
  BunchEnvelope rays({.root = BunchMatrix::Identity()}, 0, 1e-12, 0);
  rays.advance(lattice, {});
  return rays.shape();
}

}  // namespace strobeam::lattice
