#include "accuracy/convergence.hpp"

#include <algorithm>
#include <cmath>

namespace strobeam {

Differences Differences::of(std::span<const double> main, std::span<const double> companion,
                            std::span<const double> second) {
  double near = 0;
  double far = 0;
  double product = 0;
  for (std::size_t k = 0; k < main.size(); ++k) {
    const double first = companion[k] - main[k];
    const double next = second[k] - companion[k];
    near += first * first;
    far += next * next;
    product += first * next;
  }
  return {std::sqrt(near), std::sqrt(far), near * far > 0 ? product / std::sqrt(near * far) : 1};
}

double Differences::erratic_error() const {
  return std::max(error(), std::hypot(near, far) / 2);
}

double Differences::error(double fastest_rate) const {
  if (!std::isfinite(near + far)) return INFINITY;
  // A high rate is believed least of all where one kind of error rules.
  constexpr double for_alignment = 1.8;
  constexpr double least_divisor = 0.5;
  constexpr double safety = 1.2;
  const double rate = far < fastest_rate * near ? far / near : fastest_rate;
  const double by_rate =
      safety * near / std::max(least_divisor, rate - for_alignment * std::max(alignment, 0.0));
  // The companion may be close by chance, and then the second one still shows the error's size.
  constexpr double usual_fall_over_two_levels = 8;
  constexpr double most_fall_over_two_levels = 25;
  return std::max(
      {by_rate, std::min(near, far / usual_fall_over_two_levels), far / most_fall_over_two_levels});
}

}  // namespace strobeam
