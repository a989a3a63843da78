#include "markers/estimate.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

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
  of_lattices = beam.is_lattice;
  is_rough = beam.is_lattice ? beam.has_edge : beam.is_cold(0) && beam.is_cold(1);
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

double TrackDistances::error() const {
  if (near == 0) return 0;
  // An error e that grows r-fold from track to track makes near = (r - 1) e and far = (r^2 - 1) e.
  // A high rate is not believed. Noise is at least twice as large in a companion, and then `near`
  // itself leaves the margin that a random error needs.
  // Tracks that are a per cent apart have not settled into a rate, and get the slowest.
  constexpr double slowest = 0.5;
  constexpr double unsettled = 0.01;
  const double fastest = std::clamp(slowest * unsettled / near, slowest, 1.5);
  const double of_bias = std::clamp(far / near - 2, slowest, fastest);
  // A lattice's noise falls faster, until the flow has mixed it; half of that rate is believed.
  const double of_noise = of_lattices ? std::clamp(far / near / 2, 1.0, 2.5) : 1;
  // The field at an edge converges at the order 3/2, whatever noise makes of the coarsest track,
  // and that at a cold beam's fold more slowly still.
  const double most = !is_rough ? INFINITY : of_lattices ? 0.8 : slowest;
  const double divisor = std::min(most, std::lerp(of_bias, of_noise, share_of_noise()));
  constexpr double most_fall_over_two_levels = 40;
  return margin * std::max(near / divisor, std::min(2 * near, far / most_fall_over_two_levels));
}

void to_json(nlohmann::json& json, const TrackDistances& distances) {
  json = {{"near", distances.near},
          {"noise", distances.noise},
          {"sampling", distances.sampling},
          {"far", distances.far},
          {"of_lattices", distances.of_lattices},
          {"is_rough", distances.is_rough},
          {"margin", distances.margin}};
}

void from_json(const nlohmann::json& json, TrackDistances& distances) {
  distances = {json.at("near"),
               json.at("noise"),
               json.at("sampling"),
               json.at("far"),
               json.value("of_lattices", false),
               json.value("is_rough", false),
               json.value("margin", 1.0)};
}

}  // namespace strobeam::markers
