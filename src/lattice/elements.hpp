#pragma once

#include "base/output.hpp"
#include "case/settings.hpp"
#include "optics/phase_space.hpp"
#include "particles/species.hpp"

namespace strobeam::lattice {

/// A stretch of the channel with hard edges. The momenta are canonical, so they do not jump at a
/// solenoid's ends.
struct Element {
  double length;
  std::array<double, 2> kappa{};  ///< The focusing in x and y; of a solenoid, in its Larmor frame.
  double larmor_rate = 0;         ///< ks / 2, at which that frame turns.

  /// The map of one plane over a distance, in the Larmor frame.
  [[nodiscard]] Matrix plane_map(Index plane, double distance) const;
  [[nodiscard]] markers::PhaseMatrix map(double distance) const;
  [[nodiscard]] markers::PhaseMatrix hamiltonian() const;

  bool operator==(const Element&) const = default;
};

Setting elements_setting();

/// One period.
std::vector<Element> load_elements(const Settings& settings, const Particle& particle);

double length_of(const std::vector<Element>& elements);

/// For the history's file, so that pictures can show the channel.
std::vector<Axis> element_variables(const std::vector<Element>& elements);

}  // namespace strobeam::lattice
