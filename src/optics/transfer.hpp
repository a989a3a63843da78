#pragma once

#include "optics/phase_space.hpp"

namespace strobeam::markers {

/// The linear motion z -> matrix z + dispersion delta + shift, where delta is the momentum error.
struct Transfer {
  PhaseMatrix matrix = PhaseMatrix::Identity();
  PhaseVector dispersion = PhaseVector::Zero();
  PhaseVector shift = PhaseVector::Zero();

  PhaseVector operator()(const PhaseVector& z, double delta = 0) const {
    return matrix * z + dispersion * delta + shift;
  }
  /// `first`, and then this.
  Transfer operator*(const Transfer& first) const {
    return {matrix * first.matrix, matrix * first.dispersion + dispersion,
            matrix * first.shift + shift};
  }
  [[nodiscard]] Transfer inverse() const {
    const PhaseMatrix back = matrix.inverse();
    return {back, -back * dispersion, -back * shift};
  }
  /// What it does to the difference of two particles.
  [[nodiscard]] Transfer unshifted() const { return {matrix, dispersion}; }
};

/// Whether any entry that joins x to y is above this share of the largest.
inline bool couples(const PhaseMatrix& matrix, double share = 0) {
  const PhaseMatrix sizes = matrix.cwiseAbs();
  return std::max(sizes.block<2, 2>(0, 2).maxCoeff(), sizes.block<2, 2>(2, 0).maxCoeff()) >
         share * sizes.maxCoeff();
}

/// The second moments of z = betatron motion + dispersion delta.
struct BeamMatrix {
  PhaseMatrix betatron = PhaseMatrix::Identity();
  PhaseVector dispersion = PhaseVector::Zero();
  double spread = 0;  ///< The rms of delta.

  [[nodiscard]] PhaseMatrix covariance() const {
    if (spread == 0) return betatron;
    return betatron + spread * spread * dispersion * dispersion.transpose();
  }
  [[nodiscard]] BeamMatrix through(const Transfer& map) const {
    return {transported(map.matrix, betatron), map.matrix * dispersion + map.dispersion, spread};
  }
};

}  // namespace strobeam::markers
