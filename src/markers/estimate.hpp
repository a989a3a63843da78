// The error of the main track, from its companions. The markers' share of it is partly random, so
// one companion could agree by chance, and each difference is the largest so far.
#pragma once

#include <algorithm>
#include <functional>
#include <ranges>

#include "accuracy/convergence.hpp"
#include "accuracy/error_control.hpp"
#include "markers/beam/beam.hpp"
#include "markers/observation.hpp"

namespace strobeam::markers {

/// The largest relative difference in the rms sizes, and in the emittances that are not zero at the
/// start.
inline double promised_difference(const BeamOutline& beam, const BunchMoments& one,
                                  const BunchMoments& reference) {
  double largest = 0;
  const auto add = [&](double value, double truth) {
    largest = std::max(largest, std::fmin(std::abs(value / truth - 1), hopeless_estimate));
  };
  for (Index plane = 0; plane < beam.planes(); ++plane) {
    add(one.rms(2 * plane), reference.rms(2 * plane));
    if (!beam.is_cold(plane)) add(one.emittance(plane), reference.emittance(plane));
  }
  return largest;
}

/// An emittance is a small difference of moments. Whether the beam is so stretched that their
/// rounding is beyond the tolerance, which no resolution can mend.
inline bool has_lost_digits(const BeamOutline& beam, const BunchMoments& moments, double tolerance,
                            bool single) {
  const double rounding = single ? 1e-13 : 1e-15;
  // A bunch's markers are not stored about their mean.
  const auto size = [&](Index a) {
    return beam.is_bunch() ? moments.rms_about_axis(a) : moments.rms(a);
  };
  return std::ranges::any_of(std::views::iota(Index{0}, beam.planes()), [&](Index plane) {
    const Index a = 2 * plane;
    const double area = std::max(size(a) * moments.rms(a + 1), moments.rms(a) * size(a + 1));
    return !beam.is_cold(plane) &&
           moments.emittance(plane) < std::sqrt(rounding / tolerance) * area;
  });
}

/// Of two observations of a beam, in the moments and the transmission.
inline double beam_distance(const BeamOutline& beam, const Observation& one,
                            const Observation& reference) {
  const double of_moments =
      promised_difference(beam, one.in_all_planes(), reference.in_all_planes());
  // The moments of a small remainder are held less closely.
  constexpr double most_of_a_remainder = 0.1;
  const double care = reference.transmission / most_of_a_remainder;
  return std::max(care < 1 ? care * std::min(of_moments, 1.0) : of_moments,
                  std::abs(one.transmission - reference.transmission));
}

struct TrackDistances {
  double near = 0;   ///< From the main track to the farther of the two like companions.
  double noise = 0;  ///< Between those two, which differ only in their markers.
  /// For a list of particles, from half of them to all, which is about the error of the list
  /// itself. No resolution changes it, so it is kept apart.
  double sampling = 0;
  double far = 0;  ///< From the main track to the coarsest.

  /// `between` gives the distance of one track from another, by their numbers.
  void add(const BeamOutline& beam, const std::function<double(Index, Index)>& between) {
    near = std::max(near, between(1, 0));
    far = std::max(far, between(3, 0));
    if (beam.fixed_count > 0) {
      sampling = std::max(sampling, between(2, 1));
      return;
    }
    near = std::max(near, between(2, 0));
    noise = std::max(noise, between(1, 2));
  }

  /// From 0, if the mesh and the steps make the error, to 1, if the markers do.
  [[nodiscard]] double share_of_noise() const { return noise < near ? noise / near : 1; }
  [[nodiscard]] double error(const BeamOutline& beam) const {
    Belief belief = beam.is_lattice ? beliefs::lattice : beliefs::sequence;
    if (beam.is_lattice && beam.has_edge) belief = beliefs::edge;
    if (!beam.is_lattice && beam.is_cold(0) && beam.is_cold(1)) belief = beliefs::fold;
    belief.most_of_bias =
        std::min(belief.most_of_bias,
                 (beliefs::slowest_rate - 1) * std::max(1.0, beliefs::unsettled / near));
    // Of noise that trebles in a companion, near^2 = (1 + 9) e^2 and noise^2 = (9 + 9) e^2. So the
    // two companions give one more draw of near.
    const double drawn = std::max(near, std::sqrt(10.0 / 18) * noise);
    return Differences{drawn, std::max(0.0, far - near), 1 - share_of_noise()}.error(belief);
  }
};

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(TrackDistances, near, noise, sampling, far)

}  // namespace strobeam::markers
