#include "leaps/convergence.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>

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

double Differences::error() const {
  if (!std::isfinite(near + far)) return INFINITY;
  if (std::getenv("SB_DEBUG")) std::fprintf(stderr, "DIFF %g %g %g\n", near, far, alignment);
  // The coarse runs' errors may fall faster than what is left in the main run, so a high rate is
  // not believed.
  constexpr double fastest_rate = 2.8;
  constexpr double least_divisor = 0.5;
  constexpr double safety = 1.15;
  const double rate = far < fastest_rate * near ? far / near : fastest_rate;
  const double by_rate = safety * near / std::max(least_divisor, rate - std::max(alignment, 0.0));
  // The companion may agree by chance, and then the second one still shows the error's size.
  constexpr double most_fall_over_two_levels = 25;
  return std::max(by_rate, far / most_fall_over_two_levels);
}

}  // namespace strobeam
