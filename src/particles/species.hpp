#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <string>

#include "base/portable.hpp"
#include "case/text.hpp"

namespace strobeam {

// CODATA 2022.
inline constexpr double light_speed = 299792458;
inline constexpr double permittivity = 8.8541878188e-12;
inline constexpr double elementary_charge = 1.602176634e-19;

struct Species {
  const char* name;
  const char* openpmd_name;
  double mass;    ///< In eV/c^2.
  double charge;  ///< In elementary charges, with its sign.
};

inline std::span<const Species> known_species() {
  static constexpr std::array all{Species{"proton", "proton", 938.27208943e6, 1},
                                  Species{"antiproton", "anti-proton", 938.27208943e6, -1},
                                  Species{"electron", "electron", 0.51099895069e6, -1},
                                  Species{"positron", "positron", 0.51099895069e6, 1},
                                  Species{"h-", "H-", 939.294073e6, -1},
                                  Species{"h2+", "H2+", 1877.05495e6, 1},
                                  Species{"deuteron", "deuteron", 1875.612945e6, 1},
                                  Species{"alpha", "#4He++", 3727.3794118e6, 2},
                                  Species{"muon", "muon", 105.6583755e6, -1},
                                  Species{"antimuon", "anti-muon", 105.6583755e6, 1}};
  return all;
}

/// By either name, in any letter case.
inline std::optional<Species> species_named(const std::string& name) {
  for (const Species& species : known_species()) {
    if (lower_case(name) == species.name || lower_case(name) == lower_case(species.openpmd_name))
      return species;
  }
  return std::nullopt;
}

/// The reference particle of a beam. What is not known is zero.
struct Particle {
  double mass = 0;
  double charge = 0;
  double kinetic_energy = 0;  ///< In eV.

  [[nodiscard]] bool is_known() const { return mass > 0 && charge != 0 && kinetic_energy > 0; }
  /// With what it lacks from `other`.
  [[nodiscard]] Particle completed_by(const Particle& other) const {
    return {mass != 0 ? mass : other.mass, charge != 0 ? charge : other.charge,
            kinetic_energy != 0 ? kinetic_energy : other.kinetic_energy};
  }

  [[nodiscard]] std::optional<Species> species() const {
    for (const Species& species : known_species()) {
      if (std::abs(mass / species.mass - 1) < 1e-4 && std::abs(charge - species.charge) < 1e-4)
        return species;
    }
    return std::nullopt;
  }

  [[nodiscard]] double beta_gamma() const {
    const double ratio = kinetic_energy / mass;
    return std::sqrt(ratio * (2 + ratio));
  }

  [[nodiscard]] double beta() const { return beta_gamma() / (1 + kinetic_energy / mass); }
  [[nodiscard]] double gamma() const { return 1 + kinetic_energy / mass; }

  /// Its speed over that of one with this dp / p.
  [[nodiscard]] double slowness(double delta) const {
    return std::hypot(beta(), 1 / (gamma() * (1 + delta)));
  }

  /// In eV/c.
  [[nodiscard]] double momentum() const { return mass * beta_gamma(); }
  void set_momentum(double momentum) {
    kinetic_energy = mass > 0 ? momentum * momentum / (std::hypot(mass, momentum) + mass) : 0;
  }
  /// dp / p of one that has so many eV more.
  [[nodiscard]] double delta_at(double more_energy) const {
    const double gain =
        more_energy * (2 * (mass + kinetic_energy) + more_energy) / (momentum() * momentum());
    return gain / (1 + std::sqrt(1 + gain));
  }
  /// Its inverse.
  [[nodiscard]] double energy_at(double delta) const {
    const double p = momentum();
    return p * p * delta * (2 + delta) /
           (std::hypot(mass, p * (1 + delta)) + mass + kinetic_energy);
  }

  /// p / q in T m.
  [[nodiscard]] double rigidity() const { return momentum() / (charge * light_speed); }
  /// |q| Q / (eps_0 m c^2 (beta gamma)^2), in metres, for a bunch of the charge Q.
  [[nodiscard]] double bunch_strength(double bunch_charge) const {
    return std::abs(charge) * bunch_charge / (permittivity * mass * std::pow(beta_gamma(), 2));
  }

  /// K = |q| I / (2 pi eps_0 m c^3 (beta gamma)^3).
  [[nodiscard]] double perveance(double current) const {
    return std::abs(charge) * current /
           (full_turn * permittivity * light_speed * mass * std::pow(beta_gamma(), 3));
  }
};

}  // namespace strobeam
