#pragma once

#include <functional>

#include "fast_time/schedule.hpp"
#include "optics/motion.hpp"

namespace strobeam::markers {

/// A linear motion that is nearly periodic in a fast phase. Here xi is z with that motion undone.
struct FastMotion {
  FastPeriod period;
  std::function<Segment(const KickList&)> segment_of;
  std::function<PhaseMatrix(double tau)> to_laboratory;
  /// How often the self field repeats in a period. The angles are a multiple of that.
  Index field_periods = 1;
  double fewest_angles = 0;  ///< Of a companion, where more are known to gain nothing.
};

/// Steps by the leaps of `Schedule`. The main track takes three in a step, and its companions two
/// and one. `frequency` is that of the slow motion. The result refers to `fast`.
std::unique_ptr<Motion> leap_motion(const FastMotion& fast, const Stepping& stepping,
                                    int coarseness, double frequency, bool composed);

/// A `Stepping` for leaps that should be `gain` times as accurate.
Stepping finer_leaps(const FastMotion& fast, const Stepping& stepping, double gain);

Index whole_angles(const FastMotion& fast, double angles);

}  // namespace strobeam::markers
