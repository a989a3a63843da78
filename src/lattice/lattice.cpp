#include "lattice/lattice.hpp"

#include <algorithm>

#include "base/time_keeper.hpp"

namespace strobeam::lattice {

Lattice::Lattice(const std::vector<Element>& elements) {
  for (const Element& element : elements) {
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
