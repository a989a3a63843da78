// The optics of a single particle, about its own orbit.
#pragma once

#include <string>
#include <vector>

#include "lattice/stretch.hpp"

namespace strobeam::lattice {

/// With each lens replaced by its tangent on the path of the particle that starts at `z`.
Stretches tangent(const Stretches& stretches, PhaseVector z, double delta);

/// Without their lenses.
Transfer whole_map(const Stretches& stretches, double delta);

/// The columns are the real and the imaginary part of each normal mode, so that the map is two
/// rotations in their frame. As in MAD-X, the first mode is the more horizontal. Refuses a map that
/// is unstable.
PhaseMatrix normal_modes(const PhaseMatrix& map, const std::string& where);

struct TwissPoint {
  PhaseVector orbit = PhaseVector::Zero();
  PhaseMatrix modes = PhaseMatrix::Identity();
  Pair phases{};  ///< In turns.

  /// As Edwards and Teng define them where the planes are coupled.
  [[nodiscard]] Pair beta_and_alpha(Index mode) const;
};

/// The closed orbit and its modes. Refuses a lattice that has none.
TwissPoint periodic_start(const Stretches& stretches, double delta, const std::string& where);

/// At the start, and then after each element.
std::vector<TwissPoint> twiss(const Stretches& stretches, const TwissPoint& start, double delta);

/// Of the periodic solution.
inline Pair tunes_of(const Stretches& stretches, double delta, const std::string& where) {
  return twiss(stretches, periodic_start(stretches, delta, where), delta).back().phases;
}

/// So small that a central difference is a derivative, and so large that it keeps its digits.
inline constexpr double small_delta = 1e-6;

}  // namespace strobeam::lattice
