// What turns currents, energies and magnets into the numbers of the equations.
#pragma once

#include "case/settings.hpp"
#include "core/warning.hpp"

namespace strobeam::channel {

struct Particle {
  double mass;            ///< In eV/c^2.
  double charge;          ///< In elementary charges, with its sign.
  double kinetic_energy;  ///< In eV.

  [[nodiscard]] double beta_gamma() const;
  /// p / q in T m.
  [[nodiscard]] double rigidity() const;
  /// K = |q| I / (2 pi eps_0 m c^3 (beta gamma)^3).
  [[nodiscard]] double perveance(double current) const;
};

std::vector<Setting> particle_settings();

/// Refuses a case that lacks the species or the energy, saying that `what` needs them.
Particle load_particle(const Settings& settings, const std::string& what);

double load_perveance(const Settings& settings, Remarks& remarks);

}  // namespace strobeam::channel
