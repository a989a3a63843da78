#include "fast_time/tension_maps.hpp"

#include <algorithm>
#include <map>
#include <numbers>

namespace strobeam {

TensionMaps tension_maps(const PeriodFlow& flow, const FastPeriod& period, const KickList& list) {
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

FastPeriod fast_period(const FastClock& clock, std::initializer_list<const Tension*> tensions,
                       bool may_halve) {
  FastPeriod period{clock, may_halve ? std::numbers::pi : 2 * std::numbers::pi};
  for (const Tension* tension : tensions) {
    if (!tension->has_period(std::numbers::pi)) period.radians = 2 * std::numbers::pi;
    if (!tension->piecewise()) continue;
    const std::vector<double>& places = tension->pieces().sharp_places;
    period.breaks.insert(period.breaks.end(), places.begin() + 1, places.end());
  }
  std::ranges::sort(period.breaks);
  const auto close = [](double a, double b) { return b - a < 1e-9; };
  period.breaks.erase(std::ranges::unique(period.breaks, close).begin(), period.breaks.end());
  return period;
}

double highest_shaking_harmonic(const Tension& tension, double noticeable) {
  constexpr int most_harmonics = 256;
  const auto modes = tension.fourier_coefficients(most_harmonics);
  int k = most_harmonics;
  while (k > 0 && std::abs(modes[k]) / (k * k) < noticeable) --k;
  return k;
}

}  // namespace strobeam
