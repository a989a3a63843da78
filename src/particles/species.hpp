#pragma once

#include <optional>
#include <span>
#include <string>

namespace strobeam {

// CODATA 2022.
inline constexpr double light_speed = 299792458;
inline constexpr double elementary_charge = 1.602176634e-19;

struct Species {
  const char* name;
  const char* openpmd_name;
  double mass;    ///< In eV/c^2.
  double charge;  ///< In elementary charges, with its sign.
};

std::span<const Species> known_species();
/// By either name, in any letter case.
std::optional<Species> species_named(const std::string& name);

/// The reference particle of a beam. What is not known is zero.
struct Particle {
  double mass = 0;
  double charge = 0;
  double kinetic_energy = 0;  ///< In eV.

  [[nodiscard]] bool is_known() const { return mass > 0 && charge != 0 && kinetic_energy > 0; }
  /// With what it lacks from `other`.
  [[nodiscard]] Particle completed_by(const Particle& other) const;
  [[nodiscard]] std::optional<Species> species() const;
  [[nodiscard]] double beta_gamma() const;
  [[nodiscard]] double beta() const { return beta_gamma() / (1 + kinetic_energy / mass); }
  /// In eV/c.
  [[nodiscard]] double momentum() const { return mass * beta_gamma(); }
  void set_momentum(double momentum);
  /// p / q in T m.
  [[nodiscard]] double rigidity() const { return momentum() / (charge * light_speed); }
  /// K = |q| I / (2 pi eps_0 m c^3 (beta gamma)^3).
  [[nodiscard]] double perveance(double current) const;
};

}  // namespace strobeam
