#pragma once

#include <functional>

#include "four_d/motion.hpp"
#include "leaps/schedule.hpp"

namespace strobeam::four_d {

/// A linear motion that is nearly periodic in a fast phase. Here xi is z with that motion undone.
struct FastMotion {
  FastPeriod period;
  std::function<Segment(const KickList&)> segment_of;
  std::function<Matrix4(double tau)> to_laboratory;
};

/// Steps by the leaps of `Schedule`. The main track takes three in a step, and its companions two
/// and one. `frequency` is that of the slow motion. The result refers to `fast`.
std::unique_ptr<Motion> leap_motion(const FastMotion& fast, const Stepping& stepping,
                                    int coarseness, double frequency, bool composed);

/// A `Stepping` for leaps that should be `gain` times as accurate.
Stepping finer_leaps(const FastPeriod& period, const Stepping& stepping, double gain);

/// The self field has the period pi, so a period of 2 pi takes an even number of angles.
Index whole_angles(const FastPeriod& period, double angles);

}  // namespace strobeam::four_d
