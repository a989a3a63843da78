#include "lattice/bunch_matching.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include "base/fail.hpp"
#include "lattice/matching_cell.hpp"
#include "lattice/twiss.hpp"

namespace strobeam::lattice {
namespace {

using Eigen::Vector3d;
using Eigen::VectorXd;

bool joins_planes(const BunchMatrix& map, Index one, Index other) {
  return !map.block<2, 2>(2 * one, 2 * other).isZero(0) ||
         !map.block<2, 2>(2 * other, 2 * one).isZero(0);
}

/// Those that the map joins to a plane, with it.
std::vector<Index> planes_with(const BunchMatrix& map, Index plane) {
  std::vector<Index> planes;
  for (const Index other : {0, 1, 2}) {
    const Index third = (6 - plane - other) % 3;
    if (other == plane || joins_planes(map, plane, other) ||
        (joins_planes(map, plane, third) && joins_planes(map, third, other)))
      planes.push_back(other);
  }
  return planes;
}

/// As `normal_modes`. Each plane takes the mode that has most of its action there. Nothing, if any
/// is unstable.
std::optional<BunchMatrix> bunch_modes(const BunchMatrix& map) {
  BunchMatrix modes = BunchMatrix::Zero();
  std::vector<std::complex<double>> taken;
  for (const Index plane : {2, 0, 1}) {
    std::vector<Index> rows;
    for (const Index other : planes_with(map, plane))
      rows.insert(rows.end(), {2 * other, 2 * other + 1});
    const Eigen::EigenSolver<Eigen::MatrixXd> solver(map(rows, rows));
    double best = -INFINITY;
    std::complex<double> chosen;
    for (Index k = 0; k < std::ssize(rows); ++k) {
      Eigen::Vector<std::complex<double>, 6> v = Eigen::Vector<std::complex<double>, 6>::Zero();
      v(rows) = solver.eigenvectors().col(k);
      const auto action_in = [&](Index a) { return (std::conj(v[2 * a]) * v[2 * a + 1]).imag(); };
      const double action = action_in(0) + action_in(1) + action_in(2);
      const std::complex<double> value = solver.eigenvalues()[k];
      if (std::abs(std::abs(value) - 1) > 1e-7) return std::nullopt;
      if (!(action > 0) || action_in(plane) / action <= best ||
          (rows.size() > 2 && std::ranges::count(taken, value) > 0))
        continue;
      std::tie(best, chosen) = std::pair{action_in(plane) / action, value};
      v *= std::polar(1 / std::sqrt(action), -std::arg(v[2 * plane]));
      modes.middleCols<2>(2 * plane) << v.real(), v.imag();
    }
    if (best == -INFINITY) return std::nullopt;
    taken.push_back(chosen);
  }
  return modes;
}

[[noreturn]] void refuse_unstable(const Lattice& cell, const BunchMatrix& map,
                                  const std::string& where) {
  normal_modes(cell.map(cell.end()).matrix, where);
  const char* otherwise = "or give the bunch's sizes instead";
  const double slip = slip_of(cell.stretches());
  if (std::ranges::none_of(cell.stretches(),
                           [](const Stretch& one) { return one.cavity || one.kappa_z != 0; }))
    refuse(
        "{}: nothing focuses along z, so no bunch is matched; add a cavity or a constant's kz, {}",
        where, otherwise);
  if (map(5, 4) * slip > -1e-20)
    refuse(
        "{}: the phases do not hold a bunch, so none is matched; {} transition, as here, a cavity "
        "holds it at a phase between {} degrees, "
        "and a constant with a kz {} zero; set that, {}",
        where, slip > 0 ? "below" : "above", slip > 0 ? "-180 and 0" : "0 and 180",
        slip > 0 ? "above" : "below", otherwise);
  refuse(
      "{}: the motion along z is unstable even without charge, since it is focused too strongly or "
      "is on a resonance; lower the voltages, {}",
      where, otherwise);
}

/// In the frame of the modes without charge, and in units of each mode's first size: the logarithm
/// of each size and its slope; twelve numbers that couple them; and the centroid.
using BunchUnknowns = Eigen::Vector<double, 24>;
constexpr Index first_mixing = 6;
constexpr Index first_mean = 18;

struct PeriodicBunch {
  const Lattice& cell;
  BunchMatrix modes;
  BunchVector units;
  BunchVector orbit;
  double charge = 0;
  double fullness = 0;
  Vector3d emittances{};
  Vector3d mixing_units{};

  [[nodiscard]] BunchShape shape(const BunchUnknowns& u) const {
    BunchMatrix own = BunchMatrix::Zero();
    BunchMatrix mixing = BunchMatrix::Zero();
    for (const Index a : {0, 2, 4}) {
      const double size = units[a] * std::exp(u[a]);
      own.block<2, 2>(a, a) << size, 0, units[a] * u[a + 1], emittances[a / 2] / size;
      const Eigen::Matrix2d c =
          mixing_units[a / 2] * Eigen::Matrix2d::Map(&u[first_mixing + 2 * a]);
      mixing.block<2, 2>(a, (a + 2) % 6) = c;
      mixing.block<2, 2>((a + 2) % 6, a) << -c(1, 1), c(0, 1), c(1, 0), -c(0, 0);
    }
    // Cayley's transform of that is symplectic.
    const BunchMatrix turned =
        (BunchMatrix::Identity() - mixing / 2).inverse() * (BunchMatrix::Identity() + mixing / 2);
    return {orbit + modes * units.cwiseProduct(u.tail<6>()), modes * turned * own};
  }

  [[nodiscard]] BunchEnvelope over_a_period(const BunchUnknowns& u) const {
    BunchEnvelope envelope(shape(u), charge, 1e-11, fullness);
    envelope.advance(cell, {});
    return envelope;
  }

  [[nodiscard]] VectorXd miss(const BunchUnknowns& u) const {
    const BunchMatrix to_unit = units.cwiseInverse().asDiagonal() * modes.inverse();
    const BunchShape before = shape(u);
    const BunchShape after = over_a_period(u).shape();
    const auto second = [&](const BunchShape& of) -> BunchMatrix {
      return to_unit * of.root * (to_unit * of.root).transpose();
    };
    VectorXd all(42);
    all << (second(after) - second(before)).reshaped(), to_unit * (after.mean - before.mean);
    return all;
  }

  /// By Gauss and Newton, since the emittances' own equations say nothing. The steps are damped a
  /// little, since modes of equal emittance can be mixed freely. The slopes are found anew only
  /// when the miss falls slowly.
  [[nodiscard]] std::optional<BunchUnknowns> periodic_near(BunchUnknowns u,
                                                           const std::vector<Index>& free,
                                                           double accuracy) const {
    constexpr double nudge = 1e-5;
    const Index count = std::ssize(free);
    Eigen::MatrixXd slope(42, count);
    double last = 0;
    for (int round = 0, slopes = 0; round < 30; ++round) {
      const VectorXd here = miss(u);
      if (here.norm() < accuracy) return u;
      if (!(here.norm() < 0.3 * last)) {
        if (++slopes > 5) break;
        for (Index k = 0; k < count; ++k)
          slope.col(k) = (miss(u + nudge * BunchUnknowns::Unit(free[k])) - here) / nudge;
      }
      last = here.norm();
      const Eigen::MatrixXd normal =
          slope.transpose() * slope + 10 * nudge * nudge * Eigen::MatrixXd::Identity(count, count);
      const VectorXd change = normal.llt().solve(slope.transpose() * here);
      if (!(change.norm() < 0.6)) break;
      for (Index k = 0; k < count; ++k) u[free[k]] -= change[k];
    }
    return std::nullopt;
  }
};

/// Those that are not zero by symmetry.
std::vector<Index> free_bunch_unknowns(const Lattice& cell, const BunchShape& map) {
  std::vector<Index> free{0, 1, 2, 3, 4, 5};
  const auto phases_accelerate = [](const Stretch& one) {
    return one.cavity && one.cavity->design_gain != 0;
  };
  const bool moves_along_z =
      map.mean.tail<2>().norm() > 0 || std::ranges::any_of(cell.stretches(), phases_accelerate);
  for (const Index plane : {0, 1, 2}) {
    const std::vector<Index> planes = planes_with(map.root, plane);
    for (Index k = 0; k < 4 && std::ranges::count(planes, (plane + 1) % 3) > 0; ++k)
      free.push_back(first_mixing + 4 * plane + k);
    if (moves_along_z && plane == 2) free.insert(free.end(), {first_mean + 4, first_mean + 5});
  }
  return free;
}

Vector3d tunes_of_shape(const BunchShape& shape, double charge, double fullness,
                        const Lattice& cell) {
  BunchEnvelope envelope(shape, charge, 1e-11, fullness);
  envelope.advance(cell, {});
  return envelope.advances().cwiseAbs() / full_turn;
}

}  // namespace

double synchrotron_tune(const Stretches& stretches) {
  try {
    const auto [cell, count, orbit] = cell_to_match(stretches, false, "");
    const auto modes = bunch_modes(bare_map(cell).root);
    return modes ? count * tunes_of_shape({.root = *modes}, 0, 0, cell)[2] : NAN;
  } catch (const Error&) {
    return NAN;
  }
}

BunchMatch match_bunch(const Stretches& stretches, double charge, const Vector3d& emittances,
                       const std::string& where) {
  const auto [cell, count, unused] = cell_to_match(stretches, true, where);
  const BunchShape map = bare_map(cell);
  const std::optional<BunchMatrix> modes = bunch_modes(map.root);
  if (!modes) refuse_unstable(cell, map.root, where);
  const Vector3d bare = tunes_of_shape({.root = *modes}, 0, 0, cell);

  // A cold mode starts warm, at about the size that a ball would have, and is cooled as the charge
  // is raised.
  const double strength = cell.stretches()[0].reference.bunch_strength(charge);
  Vector3d warmer = emittances;
  PeriodicBunch bunch{cell, *modes, {}, (BunchMatrix::Identity() - map.root).inverse() * map.mean};
  for (const Index plane : {0, 1, 2}) {
    if (warmer[plane] == 0 && (charge == 0 || planes_with(map.root, plane).size() > 1))
      refuse(
          "{}: a cold bunch is matched only with charge, and where nothing couples its planes; "
          "give it emittances",
          where);
    if (warmer[plane] == 0)
      warmer[plane] =
          0.03 * std::cbrt(strength * strength * cell.length() / (full_turn * bare[plane]));
    bunch.units.segment<2>(2 * plane).setConstant(std::sqrt(warmer[plane]));
  }
  for (const Index plane : {0, 1, 2})
    bunch.mixing_units[plane] =
        std::exp(-std::abs(std::log(warmer[plane] / warmer[(plane + 1) % 3])) / 2);

  const std::vector<Index> free = free_bunch_unknowns(cell, map);
  BunchUnknowns u = BunchUnknowns::Zero();
  double tries_left = std::max(12.0, 4e3 / static_cast<double>(cell.stretches().size()));
  for (double share = 0, stride = 1; share < 1;) {
    const double next = std::min(1.0, share + stride);
    bunch.charge = next * charge;
    bunch.fullness = next;
    bunch.emittances =
        (next * emittances.cwiseAbs2() + (1 - next) * warmer.cwiseAbs2()).cwiseSqrt();
    const auto found = bunch.periodic_near(
        u, free, std::max((next < 1 ? 1e-3 : 1e-7) * std::min(1.0, 10 * bare.minCoeff()), 5e-9));
    // The strides are uneven, so that one that lands on a resonance is followed by one that does
    // not.
    stride = (next - share) * (found ? 2.3 : share > 0 ? 0.37 : 0.13);
    if (found) {
      // The units follow the sizes.
      u = *found;
      for (const Index a : {0, 2, 4}) {
        const double growth = std::exp(std::exchange(u[a], 0));
        bunch.units.segment<2>(a) *= growth;
        u[a + 1] /= growth;
        u.segment<2>(first_mean + a) /= growth;
      }
      share = next;
    }
    if (share < 1 && (stride < 1e-3 * share || --tries_left < 0))
      refuse(
          "{}: no periodic envelope was found, so the bunch may be too long for its bucket, or on "
          "a resonance; raise the voltages, lower "
          "beam.emittance_z or the charge, or give the bunch's sizes instead",
          where);
  }
  return {bunch.shape(u), count * tunes_of_shape(bunch.shape(u), charge, 1, cell), count * bare};
}

}  // namespace strobeam::lattice
