// Between two kicks the motion is linear, so it is a matrix that the host keeps, and no harmonic
// of the tension can alias.
#pragma once

#include <algorithm>
#include <map>
#include <numbers>

#include "fast_time/period_flow.hpp"
#include "fast_time/schedule.hpp"

namespace strobeam {

/// In the rotating frame, from the start of a list of kicks.
struct TensionMaps {
  std::vector<Matrix> to_kick;
  Matrix to_end;  ///< The true map, whatever a leap makes of the tension.
};

inline TensionMaps tension_maps(const PeriodFlow& flow, const FastPeriod& period,
                                const KickList& list) {
  std::map<double, NearIdentity> known;  // A leap passes each phase ten times.
  const auto up_to = [&](double tau) -> const NearIdentity& {
    const auto found = known.find(tau);
    return found != known.end() ? found->second : known.emplace(tau, flow.at(tau)).first->second;
  };
  TensionMaps maps;
  Matrix map = Matrix::identity();
  double tau = list.start;
  for (const TimedKick& kick : list.kicks) {
    const NearIdentity turn = up_to(tau).inverse().then(up_to(kick.tau));
    map =
        (kick.strength == 1 ? turn.matrix() : exponential(kick.strength * turn.logarithm())) * map;
    maps.to_kick.push_back(map);
    tau = kick.tau;
  }
  const NearIdentity leapt = up_to(period.radians).power(list.leapt_periods);
  maps.to_end = leapt.then(up_to(list.start).inverse()).then(up_to(tau)).matrix();
  return maps;
}

/// The period of these tensions, and the places at which their steps should end.
inline FastPeriod fast_period(const FastClock& clock,
                              std::initializer_list<const Tension*> tensions, bool may_halve) {
  FastPeriod period{clock, may_halve ? std::numbers::pi : full_turn};
  for (const Tension* tension : tensions) {
    if (!tension->has_period(std::numbers::pi)) period.radians = full_turn;
    if (!tension->piecewise()) continue;
    const std::vector<double>& places = tension->pieces().sharp_places;
    period.breaks.insert(period.breaks.end(), places.begin() + 1, places.end());
  }
  std::ranges::sort(period.breaks);
  const auto close = [](double a, double b) { return b - a < 1e-9; };
  period.breaks.erase(std::ranges::unique(period.breaks, close).begin(), period.breaks.end());
  return period;
}

/// A harmonic k of amplitude A shakes the beam by eps A / k^2, and the self field's kicks must not
/// keep time with it. This is the highest for which A / k^2 is `noticeable`.
inline double highest_shaking_harmonic(const Tension& tension, double noticeable) {
  constexpr int most_harmonics = 256;
  const auto modes = tension.fourier_coefficients(most_harmonics);
  int k = most_harmonics;
  while (k > 0 && std::abs(modes[k]) / (k * k) < noticeable) --k;
  return k;
}

}  // namespace strobeam
