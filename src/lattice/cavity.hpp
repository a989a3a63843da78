#pragma once

#include <cmath>

#include "kernels/common/bunch/action.hpp"
#include "optics/phase_space.hpp"
#include "particles/species.hpp"

namespace strobeam::lattice {

/// Thin. It gives the energy |q| voltage cos(phase - 2 pi frequency z / (beta c)).
struct Cavity {
  double voltage;
  double frequency;
  double phase;
  /// As a linac's gap does, whose field is I0(k r / gamma) times that on the axis.
  bool defocuses;
  /// What the reference gains, for each elementary charge. An error in the voltage leaves it as it
  /// is.
  double design_gain = std::abs(std::cos(phase)) < 1e-12 ? 0 : voltage * std::cos(phase);
  bool accelerates = false;  ///< If not, that gain is taken away again, so that a period repeats.

  [[nodiscard]] Particle after(Particle reference) const {
    if (accelerates) reference.kinetic_energy += std::abs(reference.charge) * design_gain;
    return reference;
  }

  /// In the coordinates of the reference that arrives.
  [[nodiscard]] bunch::Wave wave(const Particle& reference) const {
    const double unit = std::abs(reference.charge) / (reference.beta() * reference.momentum());
    Particle middle = reference;
    middle.kinetic_energy = (reference.kinetic_energy + after(reference).kinetic_energy) / 2;
    return {unit * voltage, phase / full_turn, frequency / (reference.beta() * light_speed),
            unit * design_gain,
            defocuses ? full_turn * frequency / (middle.beta_gamma() * light_speed) : 0};
  }

  /// The factors that take those to the coordinates of the reference that leaves. Times stay as
  /// they are.
  [[nodiscard]] markers::BunchVector rescaling(const Particle& reference) const {
    const double momenta = reference.momentum() / after(reference).momentum();
    const double speeds = after(reference).beta() / reference.beta();
    return {1, momenta, 1, momenta, speeds, momenta / speeds};
  }

  struct Tangent {
    markers::BunchMatrix matrix;
    double gain;  ///< Of delta, at z = 0.
  };
  /// What it does on average to a Gaussian bunch with this mean and variance of z.
  [[nodiscard]] Tangent tangent(const Particle& reference, double mean = 0,
                                double variance = 0) const {
    const bunch::Wave own = wave(reference);
    const double k = full_turn * own.wave_number;
    const double amplitude = own.amplitude * std::exp(-k * k * variance / 2);
    const double sine = amplitude * std::sin(phase - k * mean);
    markers::BunchMatrix matrix = markers::BunchMatrix::Identity();
    matrix(5, 4) = k * sine;
    matrix(1, 0) = matrix(3, 2) = -own.radial * own.radial * sine / (2 * k);
    const double cosine =
        design_gain == 0 ? std::sin(phase) * std::sin(k * mean) : std::cos(phase - k * mean);
    const markers::BunchVector factors = rescaling(reference);
    return {factors.asDiagonal() * matrix,
            factors[5] * (amplitude * cosine - own.gain - k * sine * mean)};
  }

  bool operator==(const Cavity&) const = default;
};

}  // namespace strobeam::lattice
