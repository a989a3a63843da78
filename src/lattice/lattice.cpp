#include "lattice/lattice.hpp"

#include <algorithm>
#include <utility>

#include "base/time_keeper.hpp"

namespace strobeam::lattice {

Lattice::Lattice(const std::vector<Element>& elements) {
  for (double s = 0; Element element : elements) {
    if (!element.multipole.empty()) lenses_.push_back({s, std::exchange(element.multipole, {})});
    if (element.length == 0) continue;
    s += element.length;
    const bool goes_on = !elements_.empty() && elements_.back().kappa == element.kappa &&
                         elements_.back().larmor_rate == element.larmor_rate;
    if (goes_on) elements_.back().length += element.length;
    if (!goes_on) elements_.push_back(element);
  }
  for (const Element& element : elements_) {
    starts_.push_back(starts_.back() + element.length);
    maps_.emplace_back(element.map(element.length) * maps_.back());
  }
  starts_.back() = length_of(elements);
}

markers::Symmetry Lattice::symmetry() const {
  bool couples =
      std::ranges::any_of(elements_, [](const Element& one) { return one.larmor_rate != 0; });
  for (const Lens& lens : lenses_) {
    for (std::size_t n = 0; n < lens.multipole.size(); ++n) {
      if (n % 2 == 0 && lens.multipole[n] != 0.0) return markers::Symmetry::none;
      couples = couples || lens.multipole[n].imag() != 0;
    }
  }
  return couples ? markers::Symmetry::point : markers::Symmetry::each_plane;
}

std::pair<Index, double> Lattice::in_periods(double s) const {
  const double nearest = std::round(s / length());
  if (same_time(nearest * length(), s)) return {static_cast<Index>(nearest), 0};
  const double whole = std::floor(s / length());
  return {static_cast<Index>(whole), s - whole * length()};
}

std::size_t Lattice::element_at(double s) const {
  return std::upper_bound(starts_.begin() + 1, starts_.end() - 1, s) - starts_.begin() - 1;
}

markers::PhaseMatrix Lattice::map(double s) const {
  if (s >= length()) return maps_.back();
  const std::size_t k = element_at(s);
  return elements_[k].map(s - starts_[k]) * maps_[k];
}

}  // namespace strobeam::lattice
