#include "markers/estimate.hpp"

#include <algorithm>

#include "accuracy/convergence.hpp"
#include "accuracy/error_control.hpp"

namespace strobeam::markers {

double promised_difference(const Beam& beam, const Moments& one, const Moments& reference) {
  double largest = 0;
  const auto add = [&](double value, double truth) {
    largest = std::max(largest, std::fmin(std::abs(value / truth - 1), hopeless_estimate));
  };
  for (const Index plane : {0, 1}) {
    add(one.rms(2 * plane), reference.rms(2 * plane));
    if (!beam.is_cold(plane)) add(one.emittance(plane), reference.emittance(plane));
  }
  return largest;
}

bool has_lost_digits(const Beam& beam, const Moments& moments, double tolerance, bool single) {
  const double least = std::sqrt((single ? 1e-13 : 1e-15) / tolerance);
  return std::ranges::any_of(std::array<Index, 2>{0, 1}, [&](Index plane) {
    return !beam.is_cold(plane) &&
           moments.emittance(plane) < least * moments.rms(2 * plane) * moments.rms(2 * plane + 1);
  });
}

void TrackDistances::add(const Beam& beam, const std::function<double(Index, Index)>& between) {
  near = std::max(near, between(1, 0));
  far = std::max(far, between(3, 0));
  if (beam.fixed_count > 0) {
    sampling = std::max(sampling, between(2, 1));
    return;
  }
  near = std::max(near, between(2, 0));
  noise = std::max(noise, between(1, 2));
}

double TrackDistances::share_of_noise() const {
  return noise < near ? noise / near : 1;
}

double TrackDistances::error(const Beam& beam) const {
  Belief belief = beam.is_lattice ? beliefs::lattice : beliefs::sequence;
  if (beam.is_lattice && beam.has_edge) belief = beliefs::edge;
  if (!beam.is_lattice && beam.is_cold(0) && beam.is_cold(1)) belief = beliefs::fold;
  belief.most_of_bias = std::min(
      belief.most_of_bias, (beliefs::slowest_rate - 1) * std::max(1.0, beliefs::unsettled / near));
  // Of noise that doubles in a companion, near^2 = (1 + 4) e^2 and noise^2 = (4 + 4) e^2. So the
  // two companions give one more draw of near.
  const double drawn = std::max(near, std::sqrt(5.0 / 8) * noise);
  return Differences{drawn, std::max(0.0, far - near), 1 - share_of_noise()}.error(belief);
}

}  // namespace strobeam::markers
