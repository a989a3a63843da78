// The error of the main track. All tracks carry the same probes: markers without charge, which
// show where each flow has taken a point.
#pragma once

#include <array>

#include "accuracy/convergence.hpp"
#include "models/planar/flow/engine.hpp"
#include "models/planar/flow/problem.hpp"

namespace strobeam::flow {

/// Measures a displacement of the probes by the relative L2 change that it makes in f. The flows
/// keep areas, so that can be summed over the first beam.
class Probes {
 public:
  Probes(const Problem& problem, double count);

  [[nodiscard]] const std::vector<SamplePoint>& points() const { return points_; }

  /// What folding and rounding have added, if `chain` is that of the track whose probes are `now`.
  [[nodiscard]] double return_error(Engine& engine, const Chain& chain, Points now) const;
  /// The error in f, from the main track's chain and the probes of all three tracks.
  [[nodiscard]] double error(Engine& engine, const Chain& chain, std::array<Points, 3> now,
                             bool erratic) const;
  /// Between two versions of one track.
  [[nodiscard]] double distance(Engine& engine, const Chain& chain, Points one, Points other) const;

 private:
  /// From its start to where the chain takes each probe back, in the beam's own coordinates.
  [[nodiscard]] Points misses(Engine& engine, const Chain& chain, Points now) const;
  /// The change in f0 at each probe, weighted so that its Euclidean norm is the relative L2 norm.
  [[nodiscard]] std::vector<double> changes(const Points& misses) const;
  [[nodiscard]] double size_of(const Points& misses) const;

  const Problem& problem_;
  std::vector<SamplePoint> points_;
};

/// A vector whose norm bounds the relative difference of `other` from `main` in the mass, the
/// emittance, and the rms size along any direction.
std::array<double, 4> moment_difference(const Moments& main, const Moments& other);

/// The norm of that vector.
double moment_distance(const Moments& main, const Moments& other);

/// The same bound on the main track's error, from the moments of all three.
double moment_error(const std::array<Moments, 3>& moments);

}  // namespace strobeam::flow
