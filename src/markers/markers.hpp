#pragma once

#include <Eigen/Cholesky>

#include "base/fail.hpp"
#include "markers/resolution.hpp"
#include "optics/moments.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::markers {

struct LaidMarkers {
  PowerSums sums;        ///< The first, over `whole_charge`, is their mean weight.
  PhaseVector centroid;  ///< Which the markers themselves are taken about.
};

/// Fills a cloud with the beam, whose second moments it then has exactly if they are known.
inline LaidMarkers lay_markers(const Beam& beam, const Resolution& resolution, const Ranks& ranks,
                               Cloud& cloud) {
  ranks.with_shared_errors([&] {
    const auto failed =
        cloud.lay(beam.recipe({resolution.markers, resolution.seed, resolution.symmetry}),
                  resolution.markers);
    if (!failed) return;
    (void)beam.density(PhaseVector(failed->data()));
    refuse("the beam's formula is negative or not finite in places; write max(0, ...) around it");
  });
  const PowerSums sums = cloud.run({.then = Measurement{affine_map(PhaseMatrix::Identity())}}).sums;

  const Moments drawn = Moments::of(sums, resolution.symmetry);
  PhaseMatrix map = beam.shape;
  if (beam.has_exact_moments) {
    PhaseMatrix covariance = drawn.covariance;
    for (const Index momentum : {1, 3}) {
      if (covariance(momentum, momentum) == 0) covariance(momentum, momentum) = 1;
    }
    map = map * PhaseMatrix(covariance.llt().matrixL()).inverse();
  }
  const Measurement placed{affine_map(map, -map * drawn.mean), true};
  return {
      cloud.run({.then = placed}).sums,
      beam.has_exact_moments ? beam.centre : PhaseVector(beam.centre + beam.shape * drawn.mean)};
}

}  // namespace strobeam::markers
