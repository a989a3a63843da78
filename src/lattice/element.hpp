#pragma once

#include <complex>
#include <functional>
#include <string>
#include <vector>

#include "optics/phase_space.hpp"

namespace strobeam::lattice {

/// A stretch of the channel with hard edges. The momenta are canonical, so they do not jump at a
/// solenoid's ends.
struct Element {
  double length = 0;
  std::array<double, 2> kappa{};  ///< The focusing in x and y; of a solenoid, in its Larmor frame.
  double larmor_rate = 0;         ///< ks / 2, at which that frame turns.
  /// A thin lens at its entrance: px - i py loses the sum of multipole[n] (x + i y)^n.
  std::vector<std::complex<double>> multipole;

  /// The map of one plane over a distance, in the Larmor frame.
  [[nodiscard]] Matrix plane_map(Index plane, double distance) const {
    return exponential({0, distance, -kappa.at(plane) * distance, 0});
  }

  [[nodiscard]] markers::PhaseMatrix map(double distance) const {
    return markers::turned_axes(larmor_rate * distance) *
           markers::uncoupled(plane_map(0, distance), plane_map(1, distance));
  }

  [[nodiscard]] markers::PhaseMatrix hamiltonian() const {
    const double g = larmor_rate;
    return markers::PhaseMatrix{
        {kappa[0], 0, 0, -g}, {0, 1, g, 0}, {0, g, kappa[1], 0}, {-g, 0, 0, 1}};
  }

  bool operator==(const Element&) const = default;
};

/// What a case gives for one element. Both refuse what is missing.
struct Given {
  std::function<double(const char* key)> number;
  /// A magnet is given by its effect, or by its field, which the rigidity turns into that.
  std::function<double(const char* effect, const char* field)> strength;
};

/// Each kind is a file in `elements`, and a line in `elements.cpp`.
struct ElementKind {
  std::string name;
  std::vector<std::string> keys;
  Element (*make)(const Given&);
};

}  // namespace strobeam::lattice
