// The error of a run, from companions that are coarser, and coarser again, in every respect.
//
// The model: from each track to the next the error grows by one unknown rate r. The share c of it
// is bias, which points the same way in every track, and the rest is noise, which does not. With e
// the main track's error,
//   near = |companion - main|             = (r - 1) e of bias, and sqrt(r^2 + 1) e of noise,
//   far  = |second companion - companion| = r near.
// So r = far / near, and e = near / d, where the divisor d runs from about r at c = 0 to r - 1 at
// c = 1. Coarse tracks may converge faster than what is left in the main one, so a `Belief` caps d.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "accuracy/beliefs.hpp"

namespace strobeam {

struct Differences {
  double near = 0;
  double far = 0;
  double share_of_bias = 1;

  /// Of three vectors, in the Euclidean norm. c is the cosine between the two differences.
  static Differences of(std::span<const double> main, std::span<const double> companion,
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
    return {std::sqrt(near), std::sqrt(far),
            near * far > 0 ? std::max(0.0, product) / std::sqrt(near * far) : 1};
  }

  [[nodiscard]] double error(const Belief& belief) const {
    if (!std::isfinite(near + far)) return INFINITY;
    const double rate = near > 0 ? far / near : 1;
    const double of_noise =
        std::min(std::lerp(1, rate, belief.trust_in_noise), belief.most_of_noise);
    const double of_bias = std::min(rate - belief.rate_discount, belief.most_of_bias);
    // Noise has near >= e at any rate, and bias is taken to fall by the slowest rate at least.
    const double least = std::lerp(1, beliefs::slowest_rate - 1, share_of_bias);
    const double divisor = std::min(std::max(std::lerp(of_noise, of_bias, share_of_bias), least),
                                    std::max(belief.most_of_noise, belief.most_of_bias));
    // The companion may be close by chance, and then the second one still shows the error's size.
    return std::max({belief.safety * near / divisor, std::min(near, far / beliefs::usual_fall),
                     far / beliefs::most_fall});
  }

  /// For errors that hardly fall and have any sign: with r = 1, near = far = sqrt(2) e.
  [[nodiscard]] double erratic_error() const { return std::hypot(near, far) / 2; }
};

}  // namespace strobeam
