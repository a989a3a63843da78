#include "lattice/matching.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "lattice/adaptive_envelope.hpp"
#include "lattice/matching_cell.hpp"
#include "lattice/twiss.hpp"

namespace strobeam::lattice {
namespace {

/// In the frame of the modes without charge: the size and its slope in each; four numbers that
/// couple them; and the dispersion times the spread.
using Unknowns = Eigen::Vector<double, 12>;
constexpr Index first_coupling = 4;
constexpr Index first_dispersion = 8;

struct Passed {
  Unknowns miss;
  Pair tunes;
  Transfer map;  ///< Of a particle within the beam, if that is warm.
};

struct EnvelopeEquation {
  const Lattice& lattice;
  const PhaseMatrix& modes;
  const std::vector<Index>& free;  ///< The unknowns that are not zero by symmetry.
  BeamToMatch beam;

  [[nodiscard]] PhaseMatrix frame(const Unknowns& u) const {
    const Matrix c{u[first_coupling], u[first_coupling + 1], u[first_coupling + 2],
                   u[first_coupling + 3]};
    const double g = std::sqrt(1 - c.determinant());
    return modes *
           PhaseMatrix{{g, 0, c.a, c.b}, {0, g, c.c, c.d}, {-c.d, c.b, g, 0}, {c.c, -c.a, 0, g}};
  }

  [[nodiscard]] Passed over_a_period(const Unknowns& u) const {
    const auto [of_x, of_y] = beam.emittances;
    const PhaseMatrix own =
        markers::uncoupled({u[0], 0, u[1], of_x / u[0]}, {u[2], 0, u[3], of_y / u[2]});
    const PhaseVector dispersion = modes * u.tail<4>() * (beam.spread > 0 ? 1 / beam.spread : 0);
    AdaptiveEnvelope envelope(frame(u) * own, dispersion, beam.spread, full_turn * beam.perveance);
    envelope.advance(lattice);
    const PhaseMatrix rays = frame(u).inverse() * envelope.shape();
    const PhaseMatrix s = rays * rays.transpose();
    const double x = std::sqrt(s(0, 0));
    const double y = std::sqrt(s(2, 2));
    const PhaseVector gained = envelope.moments().dispersion - dispersion;
    const PhaseMatrix map = envelope.shape() * (frame(u) * own).inverse();
    Passed passed{Unknowns::Zero(),
                  {envelope.advances()[0] / full_turn, envelope.advances()[1] / full_turn},
                  {map, envelope.moments().dispersion - map * dispersion}};
    // The rays of one mode must not turn into the other.
    const Eigen::Matrix2d mixed = rays.block<2, 2>(0, 2) / u[2];
    passed.miss << PhaseVector(x, s(0, 1) / x, y, s(2, 3) / y) - u.head<4>(), mixed.reshaped(),
        modes.inverse() * gained * beam.spread;
    return passed;
  }

  /// The sizes by which the unknowns are judged.
  [[nodiscard]] Eigen::VectorXd scales(const Unknowns& u) const {
    return Unknowns{u[0], u[0], u[2], u[2], 1, 1, 1, 1, u[0], u[0], u[2], u[2]}(free);
  }

  [[nodiscard]] Eigen::VectorXd miss_at(const Unknowns& u) const {
    return over_a_period(u).miss(free);
  }

  [[nodiscard]] Eigen::MatrixXd jacobian(const Unknowns& u) const {
    const Index count = std::ssize(free);
    Eigen::MatrixXd derivatives(count, count);
    for (Index a = 0; a < count; ++a) {
      const double step = 1e-5 * scales(u)[a];
      const Unknowns nudge = step * Unknowns::Unit(free[a]);
      derivatives.col(a) = (miss_at(u + nudge) - miss_at(u - nudge)) / (2 * step);
    }
    return derivatives;
  }

  /// By Newton's method, with Broyden's changes to its matrix.
  [[nodiscard]] std::optional<Unknowns> periodic_near(Unknowns u, double accuracy) const {
    Eigen::VectorXd miss = miss_at(u);
    Eigen::MatrixXd slope;
    for (int round = 0; round < 20 + std::ssize(free) / 5 * 10; ++round) {
      if (miss.cwiseQuotient(scales(u)).norm() < accuracy) return u;
      if (round == 0) slope = -jacobian(u);
      Unknowns whole = Unknowns::Zero();
      const Eigen::VectorXd change = whole(free) = Eigen::VectorXd(slope.inverse() * miss);
      const bool is_modest = std::abs(whole[0]) < u[0] / 2 && std::abs(whole[2]) < u[2] / 2 &&
                             whole.segment<4>(first_coupling).norm() < 0.5;
      if (!is_modest) break;
      u += whole;
      miss = miss_at(u);
      const Eigen::VectorXd along = change.cwiseQuotient(scales(u).cwiseAbs2());
      slope -= miss * along.transpose() / along.dot(change);
    }
    return std::nullopt;
  }
};

std::vector<Index> free_unknowns(const Lattice& lattice, bool is_coupled, double spread) {
  std::vector<Index> free{0, 1, 2, 3};
  for (Index k = 0; k < 4 && is_coupled; ++k) free.push_back(first_coupling + k);
  for (Index k = 0; k < 4 && spread > 0; ++k) {
    const auto disperses = [&](const Stretch& one) {
      const PhaseVector own = one.map(one.length).dispersion;
      return is_coupled ? !own.isZero(0) : !own.segment<2>(k / 2 * 2).isZero(0);
    };
    if (std::ranges::any_of(lattice.stretches(), disperses)) free.push_back(first_dispersion + k);
  }
  return free;
}

Match match_cell(const Lattice& lattice, const BeamToMatch& beam, const std::string& where) {
  const Transfer map = lattice.map(lattice.end());
  const PhaseMatrix modes = normal_modes(map.matrix, where);
  const auto closed = [](const Transfer& of) -> PhaseVector {
    if (of.dispersion.isZero(0)) return of.dispersion;
    return (PhaseMatrix::Identity() - of.matrix).inverse() * of.dispersion;
  };
  const bool is_coupled = std::ranges::any_of(lattice.stretches(), [](const Stretch& one) {
    return markers::couples(one.map(one.length).matrix, 1e-10);
  });
  const bool is_warm = std::ranges::min(beam.emittances) > 0;
  if (is_coupled && !is_warm)
    refuse("{}: a cold beam has no normal modes in a coupled channel; give it an emittance", where);
  const std::vector<Index> free = free_unknowns(lattice, is_coupled, beam.spread);
  const Pair bare = twiss(lattice.stretches(), {.modes = modes}, 0).back().phases;

  // A warmer beam without charge has about the same size. It is cooled as the charge is raised.
  double charged_length = 0;
  for (const Stretch& one : lattice.stretches()) charged_length += one.length * one.charge_share;
  Pair warmer{};
  Unknowns u = Unknowns::Zero();
  u.tail<4>() = modes.inverse() * closed(map) * beam.spread;
  for (const Index plane : {0, 1}) {
    const double of_charge =
        beam.perveance * charged_length / (8 * full_turn * std::abs(bare.at(plane)));
    warmer.at(plane) = of_charge + std::hypot(of_charge, beam.emittances.at(plane));
    if (warmer.at(plane) == 0)
      refuse("{}: a cold beam without charge would have no size; give it an emittance", where);
    u[2 * plane] = std::sqrt(warmer.at(plane));
  }
  const auto equation_at = [&](double share) {
    const auto area = [&](Index plane) {
      return std::sqrt(
          std::lerp(std::pow(warmer.at(plane), 2), std::pow(beam.emittances.at(plane), 2), share));
    };
    return EnvelopeEquation{
        lattice, modes, free, {share * beam.perveance, {area(0), area(1)}, beam.spread}};
  };
  const auto sizes = [&] {
    return std::array{markers::PlaneSizes{u[0], u[1], beam.emittances[0]},
                      markers::PlaneSizes{u[2], u[3], beam.emittances[1]}};
  };
  if (beam.perveance * charged_length == 0)
    return {sizes(), modes, closed(map), PhaseVector::Zero(), bare, bare, 1};

  // So that a long line is refused within a second or two.
  double tries_left = std::max(8.0, 2e4 / static_cast<double>(lattice.stretches().size()));
  const bool is_weak = warmer[0] < 1.1 * beam.emittances[0] && warmer[1] < 1.1 * beam.emittances[1];
  for (double share = 0, stride = is_weak ? 0.45 : 0.25; share < 1;) {
    // The strides are uneven, so that one that lands on a resonance is followed by one that does
    // not.
    const double next = std::min(1.0, share + stride);
    const auto found = equation_at(next).periodic_near(u, next < 1 ? 1e-5 : 1e-10);
    stride *= found ? 1.5 : 0.37;
    if (found) std::tie(share, u) = std::pair{next, *found};
    if (stride < 1e-4 || (--tries_left < 0 && share < 1))
      refuse(
          "{}: no periodic envelope was found beyond a perveance of {:.3g}; weaken the lenses or "
          "move the "
          "tunes, or give beam.beta and beam.alpha instead",
          where, share * beam.perveance);
  }
  const EnvelopeEquation equation = equation_at(1);
  const Passed passed = equation.over_a_period(u);
  Match match{sizes(), equation.frame(u), PhaseVector::Zero(), PhaseVector::Zero(), passed.tunes,
              bare};
  if (beam.spread > 0) {
    match.dispersion = modes * u.tail<4>() / beam.spread;
  } else if (is_warm && !map.dispersion.isZero(0)) {
    match.dispersion = closed(passed.map);
  }
  if (is_coupled) return match;
  const Eigen::MatrixXd of_mismatch =
      equation.jacobian(u) + Eigen::MatrixXd::Identity(std::ssize(free), std::ssize(free));
  match.growth = std::max(
      1.0, Eigen::EigenSolver<Eigen::MatrixXd>(of_mismatch).eigenvalues().cwiseAbs().maxCoeff());
  return match;
}

}  // namespace

Match find_match(const Stretches& stretches, const BeamToMatch& beam, const std::string& where) {
  const auto [cell, cells, orbit] = cell_to_match(stretches, false, where);
  Match match = match_cell(cell, beam, where);
  match.orbit = orbit;
  if (match.growth)
    match.growth = cell.stretches().size() == 1 ? 1 : std::pow(*match.growth, cells);
  for (Pair* tunes : {&match.tunes, &match.bare_tunes}) {
    for (double& tune : *tunes) tune *= cells;
  }
  return match;
}

}  // namespace strobeam::lattice
