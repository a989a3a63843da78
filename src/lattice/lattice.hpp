#pragma once

#include <algorithm>
#include <utility>

#include "base/time_keeper.hpp"
#include "lattice/elements.hpp"

namespace strobeam::lattice {

/// One period, in which like neighbours are joined, so that it does not matter how it was cut.
class Lattice {
 public:
  explicit Lattice(const std::vector<Element>& elements) {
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

  [[nodiscard]] const std::vector<Element>& elements() const { return elements_; }
  struct Lens {
    double s;
    std::vector<std::complex<double>> multipole;
  };
  /// The elements' thin lenses, which are kept apart from them.
  [[nodiscard]] const std::vector<Lens>& lenses() const { return lenses_; }
  [[nodiscard]] markers::Symmetry symmetry() const {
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

  /// Of each element, and then the period's length.
  [[nodiscard]] const std::vector<double>& starts() const { return starts_; }
  [[nodiscard]] double length() const { return starts_.back(); }

  /// A distance along the channel as whole periods and the rest.
  [[nodiscard]] std::pair<Index, double> in_periods(double s) const {
    const double nearest = std::round(s / length());
    if (same_time(nearest * length(), s)) return {static_cast<Index>(nearest), 0};
    const double whole = std::floor(s / length());
    return {static_cast<Index>(whole), s - whole * length()};
  }

  /// Within a period. Where two elements meet, it is the later one.
  [[nodiscard]] std::size_t element_at(double s) const {
    return std::upper_bound(starts_.begin() + 1, starts_.end() - 1, s) - starts_.begin() - 1;
  }
  /// From the period's start.
  [[nodiscard]] markers::PhaseMatrix map(double s) const {
    if (s >= length()) return maps_.back();
    const std::size_t k = element_at(s);
    return elements_[k].map(s - starts_[k]) * maps_[k];
  }

 private:
  std::vector<Element> elements_;
  std::vector<Lens> lenses_;
  std::vector<double> starts_{0};
  std::vector<markers::PhaseMatrix> maps_{markers::PhaseMatrix::Identity()};  ///< To each start.
};

}  // namespace strobeam::lattice
