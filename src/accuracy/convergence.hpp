// The error of a run, from two companions that are coarser, and coarser again, in every respect.
#pragma once

#include <span>

namespace strobeam {

struct Differences {
  double near = 0;  ///< |companion - main|
  double far = 0;   ///< |second companion - companion|
  /// The cosine of the angle between those two differences. It is 1 if the three runs are wrong in
  /// the same way, and about 0 if their errors are unrelated.
  double alignment = 1;

  /// Of three vectors, in the Euclidean norm.
  static Differences of(std::span<const double> main, std::span<const double> companion,
                        std::span<const double> second);

  /// Richardson's estimate near / (rate - alignment) at the measured rate = far / near, with
  /// margins. The coarse runs' errors may fall faster than what is left in the main run, so no rate
  /// above `fastest_rate` is believed.
  [[nodiscard]] double error(double fastest_rate = 2.8) const;
  /// For errors that hardly fall from one run to the next, and have any sign: each difference is
  /// then about twice the main run's error.
  [[nodiscard]] double erratic_error() const;
};

}  // namespace strobeam
