// The error of the main track, from its companions. The markers' share of it is partly random, so
// one companion could agree by chance, and each difference is the largest so far.
#pragma once

#include <functional>
#include <nlohmann/json.hpp>

#include "markers/beam/beam.hpp"
#include "optics/moments.hpp"

namespace strobeam::markers {

/// The largest relative difference in the rms sizes, and in the emittances that are not zero at the
/// start.
double promised_difference(const Beam& beam, const Moments& one, const Moments& reference);

/// An emittance is a small difference of moments. Whether the beam is so stretched that their
/// rounding is beyond the tolerance, which no resolution can mend.
bool has_lost_digits(const Beam& beam, const Moments& moments, double tolerance, bool single);

struct TrackDistances {
  double near = 0;   ///< From the main track to the farther of the two like companions.
  double noise = 0;  ///< Between those two, which differ only in their markers.
  /// For a list of particles, from half of them to all, which is about the error of the list
  /// itself. No resolution changes it, so it is kept apart.
  double sampling = 0;
  double far = 0;  ///< From the main track to the coarsest.

  /// `between` gives the distance of one track from another, by their numbers.
  void add(const Beam& beam, const std::function<double(Index, Index)>& between);

  /// From 0, if the mesh and the steps make the error, to 1, if the markers do.
  [[nodiscard]] double share_of_noise() const;
  [[nodiscard]] double error(const Beam& beam) const;
};

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(TrackDistances, near, noise, sampling, far)

}  // namespace strobeam::markers
