#pragma once

#include <array>

#include "models/planar/beam/beam.hpp"

namespace strobeam {

/// Integrals of 1, s and s^2, with s = x^2 + y^2.
struct Sizes {
  double mass = 0;
  double second = 0;
  double fourth = 0;

  void add(const Sizes& other) {
    mass += other.mass;
    second += other.second;
    fourth += other.fourth;
  }
};

/// A square over which a beam is integrated by a product rule.
struct SquareCell {
  static constexpr Index rule_points = 9;
  static constexpr Index count = rule_points * rule_points;

  double x;  ///< Its centre.
  double y;
  double half;
  int ring;  ///< Zero in the box.
  Moments moments;
  Sizes size;   ///< Of |f|.
  Sizes error;  ///< Of a coarser rule. That of the rule itself is far less where f is smooth.
  std::array<double, count> values{};

  /// Where the beam's formula is not finite, it counts as zero.
  void integrate(const Beam& beam);

  [[nodiscard]] PhasePoint point(Index k) const;
  [[nodiscard]] double area(Index k) const;
  [[nodiscard]] double largest_value() const;
  [[nodiscard]] double interpolated(double at_x, double at_y) const;

  template <class Visit>
  void for_each_node(const Visit& visit) const {
    for (Index k = 0; k < count; ++k) {
      if (values[k] != 0) visit(point(k).r, point(k).v, values[k], area(k));
    }
  }
};

}  // namespace strobeam
