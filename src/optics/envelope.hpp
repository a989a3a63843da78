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
  Transfer linear;  ///< What the kick does to xi, within a uniform beam.
};

/// Kicks the second moments of xi, for a beam of this charge.
KickOnBeam kick_envelope(Kick kick, double charge, BeamMatrix& moments);

}  // namespace strobeam::markers
