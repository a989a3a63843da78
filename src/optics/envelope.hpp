// The rms envelope equation: the beam's field is taken as that of the uniform ellipse with the same
// second moments (Sacherer, IEEE Trans. Nucl. Sci. 18, 1971). It is exact for a KV beam.
#pragma once

#include "optics/motion.hpp"

namespace strobeam::markers {

/// The beam's cross section.
struct Ellipse {
  Eigen::Matrix2d axes;  ///< Its rows are the principal directions.
  Eigen::Vector2d rms;   ///< Along each of them.

  /// An uncoupled covariance has exactly the axes x and y.
  static Ellipse of(const PhaseMatrix& covariance);
};

struct KickOnBeam {
  Kick kick;  ///< With its lead folded into its map.
  Ellipse beam;
  PhaseMatrix linear;  ///< What the kick does to xi, within a uniform beam.
};

/// Kicks the covariance of xi, for a beam of this charge.
KickOnBeam kick_envelope(Kick kick, double charge, PhaseMatrix& covariance);

/// The plane s = to_s (x, y) at z = map xi, whose force F adds to_momenta^T F to (px, py). The
/// point xi = `middle` lies at s = 0.
KickPlane<double> kick_plane(const PhaseMatrix& map, const Eigen::Matrix2d& to_s,
                             const Eigen::Matrix2d& to_momenta, const PhaseVector& middle);

struct LensOnBeam {
  Action<double> action;  ///< On markers that are taken about the orbit.
  PhaseMatrix linear;     ///< What it does to xi near the orbit.
};

/// Kicks the orbit, which is the xi of a single particle.
LensOnBeam pass_lens(const ThinLens& lens, PhaseVector& orbit);

}  // namespace strobeam::markers
