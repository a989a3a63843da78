#include "lattice/lattice.hpp"

#include <algorithm>
#include <cmath>

#include "base/time_keeper.hpp"

namespace strobeam::lattice {

Lattice::Lattice(const Stretches& stretches, bool joins)
    : stretches_(joins ? joined(stretches) : stretches) {
  for (const Stretch& stretch : stretches_) {
    starts_.push_back(starts_.back() + stretch.length);
    maps_.push_back(stretch.map(stretch.length) * maps_.back());
    has_lenses_ = has_lenses_ || stretch.lens.acts();
    has_walls_ = has_walls_ || stretch.wall.has_value();
  }
  // The length is the elements' own sum, whatever joining them has rounded.
  double length = 0;
  for (const Stretch& stretch : stretches) length += stretch.length;
  std::fill(std::ranges::lower_bound(starts_, starts_.back()), starts_.end(), length);
}

markers::Symmetry Lattice::symmetry(bool with_delta, bool about_any_orbit) const {
  using markers::Symmetry;
  bool keeps_point = true;
  bool keeps_midplane = true;
  for (const Stretch& one : stretches_) {
    const auto leaves_axis = [&](Index plane) {
      const bool is_shifted = one.given && one.given->shift[2 * plane] != 0;
      return (!about_any_orbit &&
              (is_shifted || one.force.at(plane) != 0 || one.offset.at(plane) != 0)) ||
             (with_delta && one.bend.at(plane) != 0) ||
             (one.wall && one.wall->offset.at(plane) != 0);
    };
    keeps_point = keeps_point && !leaves_axis(0) && !leaves_axis(1) &&
                  one.lens.law == markers::Law::multipole && one.lens.square == 0;
    keeps_midplane = keeps_midplane && !leaves_axis(1) && one.tilt == 0 && one.larmor_rate == 0 &&
                     one.skew == 0 && one.wall.value_or(markers::Wall{}).tilt == 0;
    // The terms are the normal and the skew part of a sextupole, of an octupole, and so on.
    for (std::size_t k = 0; k < one.lens.terms.size(); ++k) {
      if (one.lens.terms[k] == 0) continue;
      keeps_point = keeps_point && k / 2 % 2 == 1;
      keeps_midplane = keeps_midplane && k % 2 == 0;
    }
  }
  if (keeps_point) return keeps_midplane ? Symmetry::each_plane : Symmetry::point;
  return keeps_midplane ? Symmetry::midplane : Symmetry::none;
}

std::pair<Index, double> Lattice::in_periods(double s) const {
  const double nearest = std::round(s / length());
  if (same_time(nearest * length(), s)) return {static_cast<Index>(nearest), 0};
  const double whole = std::floor(s / length());
  return {static_cast<Index>(whole), s - whole * length()};
}

std::size_t Lattice::stretch_at(double s) const {
  std::size_t k = std::upper_bound(starts_.begin() + 1, starts_.end() - 1, s) - starts_.begin() - 1;
  while (stretches_[k].length == 0) --k;
  return k;
}

Spot Lattice::spot(double s) const {
  // A distance has been rounded as a part of many periods.
  const double slack = 1e-9 * length();
  std::size_t k = std::lower_bound(starts_.begin(), starts_.end() - 1, s - slack) - starts_.begin();
  if (starts_[k] > s + slack) return {k - 1, s - starts_[k - 1]};
  while (k < stretches_.size() && stretches_[k].length == 0 && !stretches_[k].waits) ++k;
  return {k};
}

Transfer Lattice::map(Spot spot) const {
  if (spot.within == 0) return maps_[spot.stretch];
  return stretches_[spot.stretch].map(spot.within) * maps_[spot.stretch];
}

Transfer Lattice::map(Spot from, Spot to, double delta) const {
  Transfer whole;
  for (; from.stretch < to.stretch; from = {from.stretch + 1}) {
    const Stretch& stretch = stretches_[from.stretch];
    whole = stretch.map(stretch.length - from.within, delta) * whole;
  }
  return to.within > from.within
             ? stretches_[to.stretch].map(to.within - from.within, delta) * whole
             : whole;
}

}  // namespace strobeam::lattice
