#include "lattice/matching.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <numbers>

#include "base/fail.hpp"
#include "lattice/adaptive_envelope.hpp"

namespace strobeam::lattice {
namespace {

using markers::PhaseMatrix;
using markers::PhaseVector;
using Pair = std::array<double, 2>;

struct Passed {
  PhaseVector envelope;  ///< x_rms, its slope, y_rms and its slope.
  Pair advances{};       ///< In radians.
};

struct EnvelopeEquation {
  const Lattice& lattice;
  double perveance;
  Pair emittances;

  [[nodiscard]] Passed over_a_period(const PhaseVector& u) const {
    AdaptiveEnvelope envelope(lattice,
                              markers::uncoupled({u[0], 0, u[1], emittances[0] / u[0]},
                                                 {u[2], 0, u[3], emittances[1] / u[2]}),
                              full_turn * perveance);
    envelope.advance();
    const PhaseMatrix s = envelope.covariance();
    const double x = std::sqrt(s(0, 0));
    const double y = std::sqrt(s(2, 2));
    return {{x, s(0, 1) / x, y, s(2, 3) / y}, envelope.advances()};
  }

  /// The sizes by which the parts of an envelope are judged.
  [[nodiscard]] PhaseVector scales(const PhaseVector& u) const {
    const double period = lattice.length();
    return {u[0], u[0] / period, u[2], u[2] / period};
  }

  [[nodiscard]] PhaseMatrix jacobian(const PhaseVector& u) const {
    PhaseMatrix derivatives;
    for (Index a = 0; a < 4; ++a) {
      const PhaseVector nudge = 1e-5 * scales(u)[a] * PhaseVector::Unit(a);
      derivatives.col(a) =
          (over_a_period(u + nudge).envelope - over_a_period(u - nudge).envelope) / (2 * nudge[a]);
    }
    return derivatives;
  }

  /// By Newton's method, with Broyden's changes to its matrix.
  [[nodiscard]] std::optional<PhaseVector> periodic_near(PhaseVector u, double accuracy) const {
    PhaseVector miss = over_a_period(u).envelope - u;
    PhaseMatrix slope = PhaseMatrix::Identity() - jacobian(u);
    for (int round = 0; round < 20; ++round) {
      if (miss.cwiseQuotient(scales(u)).norm() < accuracy) return u;
      const PhaseVector change = slope.inverse() * miss;
      const bool is_modest = std::abs(change[0]) < u[0] / 2 && std::abs(change[2]) < u[2] / 2;
      if (!is_modest) break;
      u += change;
      miss = over_a_period(u).envelope - u;
      const PhaseVector along = change.cwiseQuotient(scales(u).cwiseAbs2());
      slope -= miss * along.transpose() / along.dot(change);
    }
    return std::nullopt;
  }
};

void check_planes_separate(const std::vector<Element>& elements, const std::string& where) {
  const auto is_round = [](const Element& element) { return element.kappa[0] == element.kappa[1]; };
  if (std::ranges::all_of(elements, is_round)) return;
  double angle = 0;
  bool is_turned = false;
  for (const Element& element : elements) {
    is_turned = is_turned || (!is_round(element) && std::abs(std::sin(angle)) > 1e-9);
    angle += element.larmor_rate * element.length;
  }
  if (is_turned || std::abs(std::sin(angle)) > 1e-9) {
    refuse(
        "{}: the solenoids turn the beam against the other lenses, so x and y cannot be matched "
        "apart; give beam.beta and beam.alpha instead",
        where);
  }
}

/// The Twiss parameters beta and alpha without charge.
Pair bare_twiss(const std::vector<Element>& elements, Index plane, const std::string& where) {
  Matrix map = Matrix::identity();
  for (const Element& element : elements) map = element.plane_map(plane, element.length) * map;
  const double cosine = (map.a + map.d) / 2;
  if (!(std::abs(cosine) < 1 - 1e-14)) {
    refuse(
        "{}: the channel is unstable in {} even without charge (the trace of its period is {:.4g}, "
        "and must lie between -2 and 2), so no beam is matched to it; {}, or give beam.beta and "
        "beam.alpha instead",
        where, plane == 0 ? "x" : "y", 2 * cosine,
        cosine < 0 ? "weaken the lenses" : "change the lenses so that they focus both planes");
  }
  const double sine = std::copysign(std::sqrt(1 - cosine * cosine), map.b);
  return {map.b / sine, (map.a - map.d) / (2 * sine)};
}

Match match_period(std::vector<Element> elements, double perveance, const Pair& emittances,
                   const std::string& where) {
  for (Element& element : elements) element.larmor_rate = 0;
  const Lattice lattice(elements);
  const double period = lattice.length();
  const std::array twiss{bare_twiss(elements, 0, where), bare_twiss(elements, 1, where)};
  const auto bare_envelope = [&](const Pair& areas) {
    PhaseVector u;
    for (const Index plane : {0, 1}) {
      const auto [beta, alpha] = twiss.at(plane);
      u.segment<2>(2 * plane) = std::sqrt(areas.at(plane) / beta) * Eigen::Vector2d(beta, -alpha);
    }
    return u;
  };
  const Pair bare =
      EnvelopeEquation{lattice, 0, {1, 1}}.over_a_period(bare_envelope({1, 1})).advances;

  // A warmer beam without charge has about the same size. It is cooled as the charge is raised.
  Pair warmer{};
  for (const Index plane : {0, 1}) {
    const double of_charge = perveance * period / (8 * bare.at(plane));
    warmer.at(plane) = of_charge + std::hypot(of_charge, emittances.at(plane));
    if (warmer.at(plane) == 0)
      refuse("{}: a cold beam without charge would have no size; give it an emittance", where);
  }
  const auto equation_at = [&](double share) {
    const auto area = [&](Index plane) {
      return std::sqrt(
          std::lerp(std::pow(warmer.at(plane), 2), std::pow(emittances.at(plane), 2), share));
    };
    return EnvelopeEquation{lattice, share * perveance, {area(0), area(1)}};
  };
  PhaseVector u = bare_envelope(warmer);
  // So that a long line is refused within a second or two.
  double tries_left = std::max(4.0, 2e4 / static_cast<double>(elements.size()));
  for (double share = 0, stride = 0.25; share < 1;) {
    // The strides are uneven, so that one that lands on a resonance is followed by one that does
    // not.
    const double next = std::min(1.0, share + stride);
    const auto found = equation_at(next).periodic_near(u, next < 1 ? 1e-5 : 1e-10);
    stride *= found ? 1.5 : 0.37;
    if (found) std::tie(share, u) = std::pair{next, *found};
    if (stride < 1e-4 || (--tries_left < 0 && share < 1))
      refuse(
          "{}: no periodic envelope was found beyond a perveance of {:.3g}; weaken the lenses, or "
          "give beam.beta and beam.alpha instead",
          where, share * perveance);
  }
  const EnvelopeEquation equation = equation_at(1);
  return {{{{u[0], u[1], emittances[0]}, {u[2], u[3], emittances[1]}}},
          equation.over_a_period(u).advances,
          bare,
          std::max(1.0, equation.jacobian(u).eigenvalues().cwiseAbs().maxCoeff())};
}

/// That the period repeats. Many cells have so many resonances that no search would pass them.
std::vector<Element> shortest_cell(const std::vector<Element>& elements) {
  for (auto end = elements.begin() + 1;; ++end) {
    if (std::ssize(elements) % (end - elements.begin()) == 0 &&
        std::equal(end, elements.end(), elements.begin()))
      return {elements.begin(), end};
  }
}

}  // namespace

Match find_match(const std::vector<Element>& elements, double perveance, const Pair& emittances,
                 const std::string& where) {
  check_planes_separate(elements, where);
  // Steady focusing has any period, and a short one meets no resonance.
  std::vector<Element> period = shortest_cell(elements);
  const Pair kappa = elements[0].kappa;
  const bool is_steady =
      std::min(kappa[0], kappa[1]) > 0 &&
      std::ranges::count(elements, kappa, &Element::kappa) == std::ssize(elements);
  if (is_steady) period = {{0.5 / std::sqrt(std::max(kappa[0], kappa[1])), kappa}};
  Match match = match_period(period, perveance, emittances, where);
  match.growth = is_steady ? 1 : std::pow(match.growth, length_of(elements) / length_of(period));
  for (Pair* advances : {&match.advances, &match.bare_advances}) {
    for (double& advance : *advances)
      advance *= 180 / std::numbers::pi * length_of(elements) / length_of(period);
  }
  return match;
}

}  // namespace strobeam::lattice
