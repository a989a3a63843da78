#include "lattice/twiss.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "base/quadrature.hpp"

namespace strobeam::lattice {
namespace {

Eigen::Matrix2d plane_mode(const Eigen::Matrix2d& map, Index plane, const std::string& where) {
  const double cosine = map.trace() / 2;
  if (!(std::abs(cosine) < 1 - 1e-14)) {
    refuse(
        "{}: the channel is unstable in {} even without charge (the trace of its period is {:.4g}, "
        "and must lie between -2 and 2), so no beam is matched to it; {}, or give beam.beta and "
        "beam.alpha instead",
        where, plane == 0 ? "x" : "y", 2 * cosine,
        cosine < 0 ? "weaken the lenses" : "change the lenses so that they focus both planes");
  }
  const double sine = std::copysign(std::sqrt(1 - cosine * cosine), map(0, 1));
  const double root = std::sqrt(map(0, 1) / sine);
  return Eigen::Matrix2d{{root, 0}, {(map(1, 1) - map(0, 0)) / (2 * sine * root), 1 / root}};
}

/// The position of a mode in its own plane, whose argument is its phase.
std::complex<double> phasor(const PhaseMatrix& modes, Index mode) {
  return {modes(2 * mode, 2 * mode), modes(2 * mode, 2 * mode + 1)};
}

}  // namespace

Stretches tangent(const Stretches& stretches, PhaseVector z, double delta) {
  static const std::vector<GaussPoint> rule = gauss_rule(3);
  constexpr double phase_of_a_slice = 0.5;
  Stretches linear;
  for (const Stretch& stretch : stretches) {
    Stretch part = stretch;
    part.lens = {};
    const auto pass = [&](double length) {
      part.length = length;
      z = linear.emplace_back(part).map(length, delta)(z, delta);
    };
    const auto pass_lens = [&](double weight) {
      const Transfer frame = stretch.frame();
      const Transfer map =
          frame.inverse() * stretch.lens.times(weight).tangent(frame(z), delta) * frame;
      linear.push_back({.given = std::make_shared<Transfer>(map),
                        .element = stretch.element,
                        .reference = stretch.reference});
      z = map(z, delta);
    };
    if (!stretch.lens.acts()) {
      pass(stretch.length);
    } else if (stretch.length == 0) {
      pass_lens(1);
    } else {
      const double slices = 1 + std::floor(stretch.length * stretch.rate() / phase_of_a_slice);
      const double slice = stretch.length / slices;
      double done = 0;
      for (double k = 0; k < slices; ++k) {
        for (const auto& [place, weight] : rule) {
          pass((k + place) * slice - done);
          done = (k + place) * slice;
          pass_lens(weight * slice);
        }
      }
      pass(stretch.length - done);
    }
  }
  return linear;
}

Transfer whole_map(const Stretches& stretches, double delta) {
  Transfer whole;
  for (const Stretch& stretch : stretches) whole = stretch.map(stretch.length, delta) * whole;
  return whole;
}

PhaseMatrix normal_modes(const PhaseMatrix& map, const std::string& where) {
  PhaseMatrix modes = PhaseMatrix::Zero();
  if (!markers::couples(map, 1e-10) || !map.allFinite()) {
    for (const Index a : {0, 2})
      modes.block<2, 2>(a, a) = plane_mode(map.block<2, 2>(a, a), a / 2, where);
    return modes;
  }
  const Eigen::EigenSolver<Eigen::MatrixXd> solver(map);
  const Eigen::MatrixXcd vectors = solver.eigenvectors();
  struct Mode {
    Eigen::Vector4cd vector;
    double leaning;  ///< Towards x. Of two that are alike, the one of the larger cosine leans more.
  };
  std::vector<Mode> found;
  for (Index k = 0; k < 4; ++k) {
    const Eigen::Vector4cd v = vectors.col(k);
    const double in_x = (std::conj(v[0]) * v[1]).imag();
    const double action = in_x + (std::conj(v[2]) * v[3]).imag();
    const std::complex<double> value = solver.eigenvalues()[k];
    if (action > 0 && std::abs(std::abs(value) - 1) < 1e-9)
      found.push_back({v / std::sqrt(action), in_x / action + 1e-7 * value.real()});
  }
  if (found.size() != 2)
    refuse(
        "{}: the coupled channel is unstable even without charge, so no beam is matched to it; "
        "move "
        "its tunes off the resonance, or give beam.beta and beam.alpha instead",
        where);
  if (found[0].leaning < found[1].leaning) std::swap(found[0], found[1]);
  for (const Index mode : {0, 1}) {
    const Eigen::Vector4cd& own = found.at(mode).vector;
    const Eigen::Vector4cd v = own * std::polar(1.0, -std::arg(own[2 * mode]));
    modes.col(2 * mode) = v.real();
    modes.col(2 * mode + 1) = v.imag();
  }
  return modes;
}

Pair TwissPoint::beta_and_alpha(Index mode) const {
  const Eigen::Matrix2d own = modes.block<2, 2>(2 * mode, 2 * mode);
  return {own.row(0).squaredNorm() / own.determinant(),
          -own.row(0).dot(own.row(1)) / own.determinant()};
}

TwissPoint periodic_start(const Stretches& stretches, double delta, const std::string& where) {
  // Newton's method: the next orbit is that which the tangents on the last one close.
  PhaseVector orbit = PhaseVector::Zero();
  for (int round = 0; round < 30 && orbit.allFinite(); ++round) {
    const Transfer map = whole_map(tangent(stretches, orbit, delta), delta);
    const PhaseVector miss = map(orbit, delta) - orbit;
    const PhaseVector step = (PhaseMatrix::Identity() - map.matrix).inverse() * miss;
    if (miss.isZero(0) || step.norm() < 1e-9 * orbit.norm() + 1e-17)
      return {miss.isZero(0) ? orbit : PhaseVector(orbit + step), normal_modes(map.matrix, where)};
    orbit += step;
  }
  normal_modes(whole_map(stretches, delta).matrix, where);  // That it is unstable explains more.
  refuse(
      "{}: no closed orbit was found; move the tunes away from whole numbers, or weaken the "
      "kickers and errors",
      where);
}

std::vector<TwissPoint> twiss(const Stretches& stretches, const TwissPoint& start, double delta) {
  std::vector<TwissPoint> points(stretches.back().element + 2, start);
  TwissPoint at = start;
  // Among solenoids alone, x and y stay apart in the frame that turns with them.
  const bool turns_along =
      !markers::couples(start.modes) && std::ranges::all_of(stretches, &Stretch::is_round);
  for (const Stretch& stretch : tangent(stretches, start.orbit, delta)) {
    // No phase may grow by half a turn in one piece.
    const double pieces =
        1 + std::floor(stretch.length * (stretch.rate() + 4 * std::abs(stretch.larmor_rate)));
    const Transfer map = stretch.map(stretch.length / pieces, delta);
    PhaseMatrix of_modes = map.matrix;
    if (turns_along)
      of_modes =
          markers::turned_axes(-stretch.larmor_rate / (1 + delta) * stretch.length / pieces) *
          of_modes;
    for (double k = 0; k < pieces; ++k) {
      const PhaseMatrix before = std::exchange(at.modes, PhaseMatrix(of_modes * at.modes));
      at.orbit = map(at.orbit, delta);
      for (const Index mode : {0, 1})
        at.phases.at(mode) +=
            std::arg(phasor(at.modes, mode) * std::conj(phasor(before, mode))) / full_turn;
    }
    points[stretch.element + 1] = at;
  }
  return points;
}

}  // namespace strobeam::lattice
