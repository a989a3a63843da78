#include "lattice/stretch.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace strobeam::lattice {
namespace {

using markers::Law;

/// For x'' = -k x + f: x = cosine x0 + sine x0' + rise f.
struct Swing {
  double cosine = 1;
  double sine;
  double rise;

  Swing(double k, double distance) : sine(distance), rise(distance * distance / 2) {
    if (k == 0) return;
    const double half = std::sqrt(std::abs(k)) * distance / 2;
    const double odd = (k > 0 ? std::sin(half) : std::sinh(half)) / std::sqrt(std::abs(k));
    rise = 2 * odd * odd;
    cosine = 1 - k * rise;
    sine = 2 * odd * (k > 0 ? std::cos(half) : std::cosh(half));
  }
};

bool is_near(double one, double other) {
  return std::abs(one - other) <= 1e-11 * std::abs(one);
}

template <class List>
bool are_near(const List& one, const List& other) {
  return std::ranges::equal(one, other, is_near);
}

/// The terms of the second order are Brown's, as MAD-X has them (SLAC-75, 1982).
void add_face(const Stretch& body, const PoleFace& face, double k1, bool is_entrance,
              Stretches& all) {
  const double h = body.bend[0];
  Stretch linear{.tilt = body.tilt, .offset = body.offset, .element = body.element};
  Stretch rest = linear;
  linear.kappa = face.focusing(h);
  const double t = std::tan(face.angle);
  const double secant_squared = 1 + t * t;
  const double of_field = h / 2 * face.curvature * std::pow(secant_squared, 1.5) + k1 * t;
  const double of_orbit = h * h * t * t * t / 2;
  const double half = (is_entrance ? h : -h) / 2;
  // A field that rises evenly over 6 fringe also kicks as y^3, as in PTC.
  const double cubic = face.fringe > 0 ? h * h / (9 * face.fringe) : 0;
  rest.lens = {Law::face,
               {of_orbit - of_field, 0},
               -2 * of_orbit,
               {half * t * t, half * secant_squared, cubic}};
  rest.waits = is_entrance;
  rest.is_face = true;
  all.push_back(is_entrance ? rest : linear);
  all.push_back(is_entrance ? linear : rest);
}

/// In a frame that is turned so that its gradient has no skew part.
Element upright(Element element) {
  const double turn = -std::arg(element.term(1)) / 2;
  element.tilt += turn;
  for (std::size_t n = 0; n < element.multipole.size(); ++n)
    element.multipole[n] *= std::polar(1.0, static_cast<double>(n + 1) * turn);
  element.multipole[1].imag(0);
  return element;
}

void add_stretches(const Element& element, std::size_t number, Stretches& all) {
  if (element.cavity) {
    const Stretch half{.length = element.length / 2,
                       .charge_share = element.length > 0 ? 1 - element.neutralisation : 1,
                       .element = number};
    all.insert(all.end(), {half,
                           {.offset = element.cavity->defocuses ? element.offset : Pair{},
                            .element = number,
                            .cavity = element.cavity},
                           half});
    return;
  }
  const bool is_thick = element.length > 0;
  if (is_thick && element.term(1).imag() != 0) return add_stretches(upright(element), number, all);
  const double over = is_thick ? element.length : 1;
  const std::complex<double> dipole = element.term(0) / over;
  const double k1 = element.term(1).real() / over;
  const double h = is_thick ? element.angle.real() / over : 0;
  Stretch body{.length = element.length,
               .kappa = {element.kappa[0] + k1 + h * (h + dipole.real()), element.kappa[1] - k1},
               .larmor_rate = element.larmor_rate,
               .skew = -element.term(1).imag(),
               .bend = {element.angle.real() / over, -element.angle.imag() / over},
               .force = {-dipole.real(), dipole.imag()},
               .tilt = element.tilt,
               .offset = element.offset,
               .charge_share = is_thick ? 1 - element.neutralisation : 1,
               .element = number,
               .kappa_z = element.kappa_z};
  markers::Lens lens;
  for (std::size_t n = 2; n < element.multipole.size(); ++n)
    lens.terms.insert(lens.terms.end(),
                      {element.term(n).real() / over, element.term(n).imag() / over});
  if (h == 0) {
    if (is_thick) body.lens = lens;
    all.push_back(body);
    if (!is_thick && lens.acts())
      all.push_back({.tilt = body.tilt, .offset = body.offset, .lens = lens, .element = number});
    return;
  }

  // A gradient on a curved orbit adds h k1 (x^3 / 3 - x y^2 / 2) to H.
  lens.terms.resize(std::max<std::size_t>(lens.terms.size(), 2));
  lens.terms[0] += h * k1 / 2;
  body.lens = {Law::arc, lens.terms, h * k1 / 2, {h}};
  add_face(body, element.faces[0], k1, true, all);
  all.push_back(body);
  add_face(body, element.faces[1], k1, false, all);
  // A bend is moved as a whole, so less of its offset lies across the orbit at its exit.
  const PhaseMatrix axes = markers::turned_axes(body.tilt);
  const double across = axes(0, 0) * body.offset[0] + axes(0, 2) * body.offset[1];
  const PhaseVector shift = across * (std::cos(h * over) - 1) * axes.row(0);
  if (across != 0)
    all.push_back({.given = std::make_shared<Transfer>(Transfer{.shift = shift}),
                   .element = number,
                   .detour = across * std::sin(h * over)});
}

std::optional<markers::Wall> wall_of(const Element& element) {
  std::optional<markers::Wall> wall = element.wall;
  if (!wall || !element.carries_wall) return wall;
  const std::complex<double> own =
      std::complex(wall->offset[0], wall->offset[1]) * std::polar(1.0, element.tilt);
  wall->offset = {element.offset[0] + own.real(), element.offset[1] + own.imag()};
  wall->tilt = wall->pipe.is_round() ? 0 : element.tilt;
  return wall;
}

/// Makes one thin lens of two, if one is only a pole face. What that neglects is of the fourth
/// order. Where a bend has been cut, its two faces leave nothing.
bool absorb(Stretch& first, const Stretch& second) {
  const bool are_thin_lenses =
      first.length == 0 && second.length == 0 && first.lens.acts() && second.lens.acts();
  if (!are_thin_lenses || !(first.is_face || second.is_face) || first.tilt != second.tilt ||
      first.offset != second.offset)
    return false;
  const auto add = [](double& sum, double more) { sum = is_near(sum, -more) ? 0 : sum + more; };
  markers::Lens& lens = first.lens;
  lens.law = Law::face;
  lens.terms.resize(std::max(lens.terms.size(), second.lens.terms.size()));
  for (std::size_t k = 0; k < second.lens.terms.size(); ++k)
    add(lens.terms[k], second.lens.terms[k]);
  add(lens.square, second.lens.square);
  for (const Index k : {0, 1, 2}) add(lens.shape.at(k), second.lens.shape.at(k));
  if (first.is_face) first.waits = second.waits;
  first.is_face = first.is_face && second.is_face;
  if (lens.shape == markers::Lens{}.shape) lens.law = Law::multipole;
  if (lens.law == Law::multipole && lens.square == 0 &&
      std::ranges::count(lens.terms, 0) == std::ssize(lens.terms))
    lens = {};
  return true;
}

}  // namespace

Transfer Stretch::frame() const {
  const PhaseMatrix axes = markers::turned_axes(tilt);
  return {axes, PhaseVector::Zero(), -axes * PhaseVector(offset[0], 0, offset[1], 0)};
}

Transfer Stretch::map(double distance, double delta) const {
  if (given) return *given;
  const double m = 1 / (1 + delta);
  Transfer own;
  for (const Index plane : {0, 1}) {
    const double focusing = kappa.at(plane) + m * larmor_rate * larmor_rate;
    auto block = own.matrix.block<2, 2>(2 * plane, 2 * plane);
    Eigen::Vector2d by_force(0, 1);
    if (length > 0) {
      const auto [cosine, sine, rise] = Swing(m * focusing, distance);
      block << cosine, m * sine, -focusing * sine, cosine;
      by_force = {m * rise, sine};
    } else {
      block(1, 0) = -focusing;
    }
    own.dispersion.segment<2>(2 * plane) = bend.at(plane) * by_force;
    own.shift.segment<2>(2 * plane) = force.at(plane) * by_force;
  }
  own.matrix(1, 2) = own.matrix(3, 0) = -skew;
  if (cavity) own.matrix = cavity->tangent(reference).matrix.topLeftCorner<4, 4>();
  if (larmor_rate != 0) own = Transfer{markers::turned_axes(m * larmor_rate * distance)} * own;
  if (tilt == 0 && offset == Pair{}) return own;
  const PhaseMatrix back = markers::turned_axes(-tilt);
  return Transfer{back, PhaseVector::Zero(), {offset[0], 0, offset[1], 0}} * own * frame();
}

PhaseMatrix Stretch::hamiltonian() const {
  const double g = larmor_rate;
  return markers::transported(
      markers::turned_axes(-tilt),
      PhaseMatrix{
          {kappa[0] + g * g, 0, 0, -g}, {0, 1, g, 0}, {0, g, kappa[1] + g * g, 0}, {-g, 0, 0, 1}});
}

double Stretch::rate() const {
  return std::sqrt(std::max({std::abs(kappa[0]), std::abs(kappa[1]), std::abs(kappa_z)}) +
                   larmor_rate * larmor_rate);
}

bool Stretch::is_like(const Stretch& other) const {
  const auto numbers = [](const Stretch& of) {
    return std::array{of.kappa[0],    of.kappa[1],      of.larmor_rate,   of.skew,
                      of.bend[0],     of.bend[1],       of.force[0],      of.force[1],
                      of.tilt,        of.offset[0],     of.offset[1],     of.charge_share,
                      of.lens.square, of.lens.shape[0], of.lens.shape[1], of.lens.shape[2],
                      of.kappa_z};
  };
  return given == other.given && cavity == other.cavity && wall == other.wall &&
         lens.law == other.lens.law && are_near(lens.terms, other.lens.terms) &&
         are_near(numbers(*this), numbers(other));
}

bool Stretch::is_drift() const {
  return is_like({.tilt = tilt,
                  .offset = offset,
                  .charge_share = charge_share,
                  .wall = length > 0 ? wall : std::nullopt});
}

Stretches stretches_of(const std::vector<Element>& elements) {
  Stretches all;
  for (std::size_t k = 0; k < elements.size(); ++k) {
    const std::size_t first = all.size();
    const std::optional<markers::Wall> wall = wall_of(elements[k]);
    if (wall && elements[k].length == 0) all.push_back({.wall = wall, .element = k});
    add_stretches(elements[k], k, all);
    Particle reference = elements[k].reference;
    for (Stretch& own : std::span(all).subspan(first)) {
      if (own.length > 0) own.wall = wall;
      own.reference = reference;
      if (own.cavity) reference = own.cavity->after(reference);
    }
    all[first].waits = all[first].waits || (k > 0 && elements[k - 1].is_station);
  }
  for (Stretch& stretch : all) {
    if (stretch.is_drift()) std::tie(stretch.tilt, stretch.offset) = std::pair{0, Pair{}};
  }
  return all;
}

Stretches joined(const Stretches& stretches) {
  Stretches all;
  bool waits = false;
  for (Stretch next : stretches) {
    next.waits = waits = waits || next.waits;
    if (next.length == 0 && next.is_drift()) continue;
    if (!all.empty() && absorb(all.back(), next)) {
      if (!all.back().lens.acts()) all.pop_back();
    } else if (!all.empty() && all.back().length > 0 && next.length > 0 &&
               all.back().is_like(next)) {
      all.back().length += next.length;
    } else {
      all.push_back(std::move(next));
    }
    waits = false;
  }
  return all;
}

}  // namespace strobeam::lattice
