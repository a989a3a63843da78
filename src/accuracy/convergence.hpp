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

#include <span>

#include "accuracy/beliefs.hpp"

namespace strobeam {

struct Differences {
  double near = 0;
  double far = 0;
  double share_of_bias = 1;

  /// Of three vectors, in the Euclidean norm. c is the cosine between the two differences.
  static Differences of(std::span<const double> main, std::span<const double> companion,
                        std::span<const double> second);

  [[nodiscard]] double error(const Belief& belief) const;
  /// For errors that hardly fall and have any sign: with r = 1, near = far = sqrt(2) e.
  [[nodiscard]] double erratic_error() const;
};

}  // namespace strobeam
