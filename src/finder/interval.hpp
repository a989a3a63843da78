// Bounds on a formula over a box. They ignore rounding, which cannot hide a part of a beam.
#pragma once

#include <algorithm>

#include "case/expression.hpp"

namespace strobeam::finder {

struct Interval {
  double low = 0;
  double high = 0;

  [[nodiscard]] double middle() const { return (low + high) / 2; }
  [[nodiscard]] double width() const { return high - low; }
  [[nodiscard]] double largest_size() const { return std::max(-low, high); }
  [[nodiscard]] double least_size() const { return std::max({low, -high, 0.0}); }
};

using Box = std::array<Interval, most_variables>;

/// Of the program's first result, wherever in the box that is a number.
Interval bounds_of(const Program& program, const Box& box);

}  // namespace strobeam::finder
