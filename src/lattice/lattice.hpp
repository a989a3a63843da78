#pragma once

#include <compare>
#include <utility>
#include <vector>

#include "lattice/stretch.hpp"

namespace strobeam::lattice {

/// A place in a period. Unlike a distance, it tells thin stretches apart.
struct Spot {
  std::size_t stretch = 0;  ///< The first that is not yet passed.
  double within = 0;
  auto operator<=>(const Spot&) const = default;
};

/// The linear motion through one period.
class Lattice {
 public:
  explicit Lattice(const Stretches& stretches, bool joins = true);

  [[nodiscard]] const Stretches& stretches() const { return stretches_; }
  /// Of each stretch, and then the period's length.
  [[nodiscard]] const std::vector<double>& starts() const { return starts_; }
  [[nodiscard]] double length() const { return starts_.back(); }
  [[nodiscard]] bool has_lenses() const { return has_lenses_; }
  [[nodiscard]] bool has_walls() const { return has_walls_; }
  /// About the axis, for markers that have a delta or not. If `about_any_orbit`, nothing that only
  /// moves the orbit counts.
  [[nodiscard]] markers::Symmetry symmetry(bool with_delta, bool about_any_orbit) const;

  /// A distance along the channel as whole periods and the rest.
  [[nodiscard]] std::pair<Index, double> in_periods(double s) const;
  /// The thick one there, and where two meet the later.
  [[nodiscard]] std::size_t stretch_at(double s) const;
  /// After the thin stretches at `s`, up to the first that waits.
  [[nodiscard]] Spot spot(double s) const;
  [[nodiscard]] Spot end() const { return {stretches_.size()}; }
  [[nodiscard]] double distance(Spot spot) const { return starts_[spot.stretch] + spot.within; }

  /// From the period's start, for the reference momentum.
  [[nodiscard]] Transfer map(Spot spot) const;
  /// Exact for particles of this delta.
  [[nodiscard]] Transfer map(Spot from, Spot to, double delta) const;

 private:
  Stretches stretches_;
  std::vector<double> starts_{0};
  std::vector<Transfer> maps_{Transfer{}};  ///< To each start.
  bool has_lenses_ = false;
  bool has_walls_ = false;
};

}  // namespace strobeam::lattice
