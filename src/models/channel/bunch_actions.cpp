#include "models/channel/bunch_actions.hpp"

#include "models/channel/lens_places.hpp"

namespace strobeam::channel {
namespace {

using bunch::Action;
using bunch::Law;
using lattice::Stretch;

double beta_squared(const Particle& reference) {
  return std::pow(reference.beta(), 2);
}

void add_lens(bunch::Segment& segment, const Stretch& stretch, double weight) {
  const markers::Lens lens = stretch.lens.times(weight);
  const Law law = lens.law == markers::Law::arc    ? Law::arc
                  : lens.law == markers::Law::face ? Law::face
                                                   : Law::multipole;
  segment.actions.push_back({.law = law,
                             .orders = static_cast<int>(lens.terms.size() / 2),
                             .beta_squared = beta_squared(stretch.reference),
                             .square = lens.square,
                             .shape = lens.shape});
  std::ranges::copy(lens.terms, segment.actions.back().terms.begin());
}

/// The linear part, over that length or as a thin one.
void add_magnet(bunch::Segment& segment, const Stretch& stretch, double length) {
  constexpr lattice::Pair none{};
  const Law law = stretch.length == 0                             ? Law::thin
                  : stretch.larmor_rate != 0                      ? Law::solenoid
                  : stretch.force != none || stretch.bend != none ? Law::bend
                  : stretch.kappa != none                         ? Law::quadrupole
                                                                  : Law::drift;
  const double count =
      std::max(1.0, std::ceil(stretch.rate() * length / bunch::Magnet::longest_phase));
  segment.actions.insert(segment.actions.end(), static_cast<std::size_t>(count),
                         {.law = law,
                          .beta_squared = beta_squared(stretch.reference),
                          .magnet = {length / count, stretch.kappa, stretch.force, stretch.bend,
                                     stretch.skew, stretch.larmor_rate}});
}

/// Half of the exact swing of (z, pz) over a length, less the drift that the magnet itself will
/// give.
void add_half_swing(bunch::Segment& segment, const Stretch& stretch, double length,
                    bool comes_first) {
  if (stretch.kappa_z == 0) return;
  const double slip = std::pow(stretch.reference.gamma(), -2) * length / 2;
  const Matrix swing = exponential({0, slip, -stretch.kappa_z * length * length / (4 * slip), 0});
  const Matrix back{1, -slip, 0, 1};
  const Matrix own = comes_first ? back * swing : swing * back;
  bunch::BunchMatrix matrix = bunch::BunchMatrix::Identity();
  matrix.bottomRightCorner<2, 2>() << own.a, own.b, own.c, own.d;
  segment.add_linear(matrix);
}

void add_thin(bunch::Segment& segment, const Stretch& stretch, double s) {
  if (stretch.wall)
    return segment.add_aperture(*stretch.wall, beta_squared(stretch.reference), 0,
                                {s, static_cast<Index>(stretch.element)});
  if (stretch.given) {
    segment.add_frame(*stretch.given);
    return segment.add_linear(bunch::BunchMatrix::Identity(),
                              -stretch.detour * bunch::BunchVector::Unit(4));
  }
  segment.add_frame(stretch.frame());
  if (const auto& cavity = stretch.cavity) {
    segment.actions.push_back({.law = cavity->defocuses ? Law::gap : Law::cavity,
                               .wave = cavity->wave(stretch.reference)});
    segment.add_linear(cavity->rescaling(stretch.reference).asDiagonal());
  } else if (stretch.lens.acts()) {
    add_lens(segment, stretch, 1);
  } else {
    add_magnet(segment, stretch, 0);
  }
  segment.add_frame(stretch.frame().inverse());
}

}  // namespace

Particle reference_at(const Lattice& lattice, Spot spot) {
  if (spot < lattice.end()) return lattice.stretches()[spot.stretch].reference;
  const Stretch& last = lattice.stretches().back();
  return last.cavity ? last.cavity->after(last.reference) : last.reference;
}

bunch::Segment BunchActions::between(Spot from, bool has_kicked, std::span<const KickPlace> places,
                                     Spot to) const {
  bunch::Segment segment;
  if (!has_kicked)
    segment.actions.push_back(
        {.law = Law::to_energy, .beta_squared = beta_squared(reference_at(lattice, from))});
  for (const auto& [s, weight, lead] : places) {
    const Spot next = std::clamp(lattice.spot(s), from, to);
    add_way(segment, std::exchange(from, next), next);
    const Particle reference = reference_at(lattice, next);
    const double strength = reference.bunch_strength(charge);
    segment.kicks.push_back({std::ssize(segment.actions), strength * weight, strength * lead,
                             reference, lattice.stretches()[lattice.stretch_at(s)].wall});
  }
  add_way(segment, from, to);
  segment.actions.push_back(
      {.law = Law::to_delta, .beta_squared = beta_squared(reference_at(lattice, to))});
  return segment;
}

void BunchActions::add_way(bunch::Segment& segment, Spot from, Spot to) const {
  for (; from < to; from = {from.stretch + 1}) {
    const Stretch& stretch = lattice.stretches()[from.stretch];
    if (stretch.length == 0) {
      add_thin(segment, stretch, lattice.distance(from));
      continue;
    }
    if (stretch.wall && from.within == 0 && checks_entrance(lattice, from.stretch))
      segment.add_aperture(*stretch.wall, beta_squared(stretch.reference), 0,
                           {lattice.distance(from), static_cast<Index>(stretch.element)});
    add_thick(segment, from,
              (from.stretch < to.stretch ? stretch.length : to.within) - from.within);
  }
}

void BunchActions::add_thick(bunch::Segment& segment, Spot from, double length) const {
  const Stretch& stretch = lattice.stretches()[from.stretch];
  const double start = lattice.distance(from);
  const double swings =
      coarsened(std::ceil(std::sqrt(std::abs(stretch.kappa_z)) * length / phase_step), coarseness);
  const double parts = std::max<double>(
      {1, swings, 1.0 * checks_in(stretch, length, lattice.length(), phase_step, coarseness)});
  const double part = length / parts;
  const LensRule rule = LensRule::over(
      (curve.phase_at(start + length) - curve.phase_at(start)) / (parts * phase_step), coarseness);
  const double slice = part / rule.slices;
  for (double n = 1; n <= parts; ++n) {
    segment.add_frame(stretch.frame());
    add_half_swing(segment, stretch, part, true);
    double done = 0;
    for (int k = 0; stretch.lens.acts() && k < rule.slices; ++k) {
      for (const auto& [place, weight] : rule.gauss_points()) {
        add_magnet(segment, stretch, (k + place) * slice - done);
        done = (k + place) * slice;
        add_lens(segment, stretch, weight * slice);
      }
    }
    add_magnet(segment, stretch, part - done);
    add_half_swing(segment, stretch, part, false);
    segment.add_frame(stretch.frame().inverse());
    if (stretch.wall)
      segment.add_aperture(*stretch.wall, beta_squared(stretch.reference), part,
                           {start + n * part});
  }
}

}  // namespace strobeam::channel
