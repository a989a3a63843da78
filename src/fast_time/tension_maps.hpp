// Between two kicks the motion is linear, so it is a matrix that the host keeps, and no harmonic
// of the tension can alias.
#pragma once

#include "fast_time/period_flow.hpp"
#include "fast_time/schedule.hpp"

namespace strobeam {

/// In the rotating frame, from the start of a list of kicks.
struct TensionMaps {
  std::vector<Matrix> to_kick;
  Matrix to_end;  ///< The true map, whatever a leap makes of the tension.
};

TensionMaps tension_maps(const PeriodFlow& flow, const FastPeriod& period, const KickList& list);

/// The period of these tensions, and the places at which their steps should end.
FastPeriod fast_period(const FastClock& clock, std::initializer_list<const Tension*> tensions,
                       bool may_halve);

/// A harmonic k of amplitude A shakes the beam by eps A / k^2, and the self field's kicks must not
/// keep time with it. This is the highest for which A / k^2 is `noticeable`.
double highest_shaking_harmonic(const Tension& tension, double noticeable);

}  // namespace strobeam
