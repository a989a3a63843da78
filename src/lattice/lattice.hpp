#pragma once

#include "lattice/elements.hpp"

namespace strobeam::lattice {

/// One period, in which like neighbours are joined, so that it does not matter how it was cut.
class Lattice {
 public:
  explicit Lattice(const std::vector<Element>& elements);

  [[nodiscard]] const std::vector<Element>& elements() const { return elements_; }
  struct Lens {
    double s;
    std::vector<std::complex<double>> multipole;
  };
  /// The elements' thin lenses, which are kept apart from them.
  [[nodiscard]] const std::vector<Lens>& lenses() const { return lenses_; }
  [[nodiscard]] markers::Symmetry symmetry() const;
  /// Of each element, and then the period's length.
  [[nodiscard]] const std::vector<double>& starts() const { return starts_; }
  [[nodiscard]] double length() const { return starts_.back(); }

  /// A distance along the channel as whole periods and the rest.
  [[nodiscard]] std::pair<Index, double> in_periods(double s) const;
  /// Within a period. Where two elements meet, it is the later one.
  [[nodiscard]] std::size_t element_at(double s) const;
  /// From the period's start.
  [[nodiscard]] markers::PhaseMatrix map(double s) const;

 private:
  std::vector<Element> elements_;
  std::vector<Lens> lenses_;
  std::vector<double> starts_{0};
  std::vector<markers::PhaseMatrix> maps_{markers::PhaseMatrix::Identity()};  ///< To each start.
};

}  // namespace strobeam::lattice
