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
  const bool draws_delta = beam.has_delta() && !beam.lists_delta;
  ranks.with_shared_errors([&] {
    Recipe recipe = beam.recipe(
        {resolution.markers, resolution.seed, resolution.symmetry, resolution.wants_tails});
    if (draws_delta) recipe.deltas = sobol_sequence(resolution.seed);
    const auto failed = cloud.lay(recipe, resolution.markers);
    if (!failed) return;
    (void)beam.density(PhaseVector(failed->data()));
    refuse("the beam's formula is negative or not finite in places; write max(0, ...) around it");
  });
  const PowerSums sums = cloud.run({.then = Measurement{affine_map()}}).sums;

  const Moments drawn = Moments::of(sums, resolution.symmetry);
  PhaseMatrix map = beam.shape;
  if (beam.has_exact_moments) {
    PhaseMatrix covariance = drawn.beam_matrix().betatron;
    for (const Index momentum : {1, 3}) {
      if (covariance(momentum, momentum) == 0) covariance(momentum, momentum) = 1;
    }
    map = map * PhaseMatrix(covariance.llt().matrixL()).inverse();
  }
  // A delta that was drawn gets its exact moments, and is freed of what u has of it by chance.
  const double delta_scale = draws_delta ? beam.spread / drawn.spread : beam.spread;
  PhaseVector by_delta = delta_scale * beam.dispersion;
  if (draws_delta && beam.has_exact_moments) by_delta -= map * drawn.dispersion;
  Measurement placed{affine_map({map, by_delta, -map * drawn.mean - by_delta * drawn.delta_mean}),
                     true};
  placed.map.delta_scale = delta_scale;
  placed.map.delta_shift = beam.delta_mean - delta_scale * drawn.delta_mean;
  return {
      cloud.run({.then = placed}).sums,
      beam.has_exact_moments ? beam.centre : PhaseVector(beam.centre + beam.shape * drawn.mean)};
}

}  // namespace strobeam::markers
