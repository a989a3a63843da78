#include "models/channel/lens_places.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

#include "base/quadrature.hpp"
#include "lattice/chromatic.hpp"

namespace strobeam::channel {

LensRule LensRule::over(double steps, int coarseness) {
  constexpr double most_points = 4;
  // All but the shortest have two points, so that a companion can have fewer.
  const double points =
      coarsened(std::clamp(std::ceil(1.4 * steps), steps > 0.02 ? 2.0 : 1.0, 1e6), coarseness);
  const double slices = std::ceil(points / most_points);
  return {static_cast<int>(slices), static_cast<int>(std::ceil(points / slices))};
}

const std::vector<GaussPoint>& LensRule::gauss_points() const {
  static const std::array rules{gauss_rule(1), gauss_rule(2), gauss_rule(3), gauss_rule(4)};
  return rules.at(points - 1);
}

int checks_in(const lattice::Stretch& stretch, double length, double period, double phase_step,
              int coarseness) {
  if (!stretch.wall) return 0;
  // Between checks that are h apart, a path can be further out by the share (rate h)^2 / 8.
  constexpr double in_a_step = 3;
  constexpr double in_a_period = 8;  // They also tell where the losses are.
  const double of_lens =
      coarsened(std::ceil(in_a_step * stretch.rate() * length / phase_step), coarseness);
  return static_cast<int>(
      std::clamp(std::ceil(in_a_period * length / period), std::clamp(of_lens, 1.0, 1e6), 1e6));
}

bool checks_entrance(const Lattice& lattice, std::size_t stretch) {
  const lattice::Stretch* own = &lattice.stretches()[stretch];
  return own->wall && (stretch == 0 || own[-1].wall != own->wall || own[-1].length == 0);
}

LensPlaces::LensPlaces(const Lattice& lattice, const PhaseCurve& curve, double phase_step,
                       int coarseness, double delta_reach)
    : lattice_(&lattice), rules_(lattice.stretches().size()), delta_reach_(delta_reach) {
  for (std::size_t k = 0; k < rules_.size(); ++k) {
    const lattice::Stretch& stretch = lattice.stretches()[k];
    rules_[k].checks = checks_in(stretch, stretch.length, lattice.length(), phase_step, coarseness);
    if (!stretch.lens.acts()) continue;
    const double steps =
        (curve.phase_at(lattice.starts()[k + 1]) - curve.phase_at(lattice.starts()[k])) /
        phase_step;
    rules_[k].lens = LensRule::over(steps, coarseness);
  }
}

Index LensPlaces::count(Index kicks) const {
  Index all = (delta_reach_ > 0 ? kicks : 0) + (lattice_->has_walls() ? kicks : 0);
  for (const Rule& rule : rules_) all += Index{rule.lens.slices} * rule.lens.points + rule.checks;
  return all;
}

std::vector<markers::ThinLens> LensPlaces::between(Spot from, std::span<const KickPlace> places,
                                                   Spot to) const {
  Lenses lenses;
  if (count(1) == 0) return lenses;
  for (Index k = 0; k <= std::ssize(places); ++k) {
    const Spot next =
        k < std::ssize(places) ? std::clamp(lattice_->spot(places[k].s), from, to) : to;
    add_stage(lenses, k, std::exchange(from, next), next, 0);
  }
  close_slice(lenses, std::ssize(places), to);
  return lenses;
}

void LensPlaces::add_stage(Lenses& lenses, Index kicks, Spot from, Spot to, int halvings) const {
  const double start = lattice_->distance(from);
  const double end = lattice_->distance(to);
  if (delta_reach_ == 0 || end <= start) return add_lenses(lenses, kicks, from, to);
  const Spot middle = std::clamp(lattice_->spot((start + end) / 2), from, to);
  const auto [lens, is_close] = lattice::chromatic_lens(*lattice_, from, to, delta_reach_);
  constexpr int most_halvings = 8;
  if (!is_close && halvings < most_halvings) {
    add_stage(lenses, kicks, from, middle, halvings + 1);
    add_stage(lenses, kicks, middle, to, halvings + 1);
    return;
  }
  add_lenses(lenses, kicks, from, middle);
  if (lens.acts()) lenses.push_back({kicks, lattice_->map(to), lens});
  add_lenses(lenses, kicks, middle, to);
}

void LensPlaces::add_lenses(Lenses& lenses, Index kicks, Spot from, Spot to) const {
  for (std::size_t k = from.stretch; Spot{k} < to; ++k) {
    const auto [rule, checks] = rules_[k];
    const int slices = rule.slices;
    const double length = lattice_->stretches()[k].length;
    if (length == 0) {
      if (checks > 0) add_check(lenses, kicks, {k}, 0);
      if (slices > 0) add_lens(lenses, kicks, {k}, 1);
      continue;
    }
    Spot checked = std::max(from, Spot{k});
    if (checked.within == 0 && checks_entrance(*lattice_, k)) add_check(lenses, kicks, checked, 0);
    const double slice = length / std::max(slices, 1);
    const int first = std::max(0, static_cast<int>(checked.within / slice) - 1);
    for (int n = first; n < slices && Spot{k, n * slice} < to; ++n) {
      for (const auto& [place, weight] : rule.gauss_points()) {
        const Spot at{k, (n + place) * slice};
        if (at < from || at >= to) continue;
        add_checks(lenses, kicks, std::exchange(checked, at), at);
        add_lens(lenses, kicks, at, weight * slice);
      }
    }
    add_checks(lenses, kicks, checked, std::min(to, Spot{k, length}));
  }
}

/// Within one stretch, and with one at `to`.
void LensPlaces::add_checks(Lenses& lenses, Index kicks, Spot from, Spot to) const {
  const int checks = rules_[from.stretch].checks;
  if (checks == 0 || to <= from) return;
  const double way = to.within - from.within;
  const double count =
      std::max(std::ceil(checks * way / lattice_->stretches()[from.stretch].length - 1e-9), 1.0);
  for (double n = 1; n <= count; ++n)
    add_check(lenses, kicks, {from.stretch, from.within + way * n / count}, way / count);
}

void LensPlaces::add_check(Lenses& lenses, Index kicks, Spot at, double way) const {
  const lattice::Stretch& stretch = lattice_->stretches()[at.stretch];
  if (!stretch.wall) return;
  lenses.push_back(stretch.wall->check(kicks, lattice_->map(at), way));
  lenses.back().place = {lattice_->distance(at),
                         way == 0 ? static_cast<Index>(stretch.element) : -1};
}

void LensPlaces::add_lens(Lenses& lenses, Index kicks, Spot at, double weight) const {
  const lattice::Stretch& stretch = lattice_->stretches()[at.stretch];
  lenses.push_back({kicks, stretch.frame() * lattice_->map(at), stretch.lens.times(weight)});
}

void LensPlaces::close_slice(Lenses& lenses, Index kicks, Spot end) const {
  if (end.within == 0 || rules_[end.stretch].lens.slices == 0) return;
  const LensRule& rule = rules_[end.stretch].lens;
  const double slice = lattice_->stretches()[end.stretch].length / rule.slices;
  const double n = std::floor(end.within / slice);
  for (const auto& [place, weight] : std::views::reverse(rule.gauss_points())) {
    if (const Spot at{end.stretch, (n + place) * slice}; at < end)
      add_lens(lenses, kicks, at, -weight * slice);
  }
  const double rest = end.within - n * slice;
  for (const auto& [place, weight] : rule.gauss_points())
    add_lens(lenses, kicks, {end.stretch, n * slice + place * rest}, weight * rest);
}

}  // namespace strobeam::channel
