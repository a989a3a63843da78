// What a lattice does to each marker of a bunch. A marker is (x, px, y, py, z, pz) in the
// laboratory. z = s - beta c t is its distance ahead of the reference particle, and its conjugate
// is pz = (E - E_0) / (beta c P), which is delta to first order. With m = 1 / (1 + delta),
//   H = pz - delta + m (px^2 + py^2) / 2 + the magnet's potential.
#pragma once

#include <array>

#include "base/portable.hpp"

namespace strobeam::bunch {

inline constexpr int coordinates = 6;
using Point = std::array<double, coordinates>;

enum class Law {
  linear,     ///< The terms are the rows of a matrix, each with its shift.
  to_energy,  ///< Between steps the last coordinate is delta, and this makes it pz.
  to_delta,
  // These have a `Magnet`.
  drift,
  quadrupole,
  bend,  ///< Any thick magnet with a force or a bend.
  solenoid,
  thin,
  // These are as `markers::Law` has them.
  multipole,
  arc,
  face,
  aperture,
  // These have a `Wave`.
  cavity,
  gap,
};

/// The potential is (kappa_x x^2 + kappa_y y^2) / 2 + skew x y - (force + bend delta) . (x, y).
struct Magnet {
  /// The series of its motion hold while the phase is at most this.
  static constexpr double longest_phase = 0.5;

  double length;
  std::array<double, 2> kappa;
  std::array<double, 2> force;
  std::array<double, 2> bend;
  double skew;
  double larmor_rate;
};

/// pz gains amplitude I0(radial r) cos(phase - wave_number z) - gain, and a gap kicks px and py by
/// the same potential. The phase and the wave number are in turns.
struct Wave {
  double amplitude;
  double phase;
  double wave_number;
  double gain;
  double radial;
};

struct Action {
  Law law;
  int orders;
  double beta_squared;  ///< Of the reference particle.
  Magnet magnet;
  Wave wave;
  double square;
  std::array<double, 3> shape;
  std::array<double, std::size_t{coordinates} * (coordinates + 1)> terms;
};

/// Whether it needs delta, which takes a root and a division to find.
STROBEAM_HD constexpr bool needs_momentum(Law law) {
  return law >= Law::to_delta && law <= Law::aperture && law != Law::multipole;
}

STROBEAM_HD constexpr bool changes_energy(Law law) {
  return law <= Law::to_delta || law >= Law::aperture;
}

}  // namespace strobeam::bunch
