#pragma once

#include "models/channel/phases.hpp"
#include "optics/motion.hpp"

namespace strobeam::channel {

/// A step is one period. It is cut into slices of equal phase, which are kicked at their Gauss
/// points. `step` is the mean distance between kicks in the first period.
std::unique_ptr<markers::Motion> channel_motion(const EnvelopeForecast& forecast, double step,
                                                int coarseness);

}  // namespace strobeam::channel
