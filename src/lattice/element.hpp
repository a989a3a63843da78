// The elements of a lattice, with MAD-X's names and signs.
#pragma once

#include <array>
#include <complex>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "case/settings.hpp"
#include "lattice/cavity.hpp"
#include "optics/wall.hpp"

namespace strobeam::lattice {

/// px - i py loses the sum of its entries n times (x + i y)^n.
using Multipole = std::vector<std::complex<double>>;

/// An end of a bend.
struct PoleFace {
  double angle = 0;
  double fringe = 0;  ///< The full gap times the fringe integral.
  double curvature = 0;

  /// The thin lens that it is in x and y, where the orbit has the curvature h.
  [[nodiscard]] std::array<double, 2> focusing(double h) const {
    const double psi = fringe * h * (1 + std::pow(std::sin(angle), 2)) / std::cos(angle);
    return {-h * std::tan(angle), h * std::tan(angle - psi)};
  }
};

/// Its edges are hard. The momenta are canonical, so they do not jump at a solenoid's ends.
struct Element {
  double length = 0;
  /// Focusing in x and y that is no multipole's: in each metre, or in all if it is thin.
  std::array<double, 2> kappa{};
  double larmor_rate = 0;  ///< ks / 2.
  Multipole multipole;     ///< Over its whole length, without the field that bends the reference.
  std::complex<double> angle;  ///< By which it bends the reference, with the signs of multipole[0].
  std::array<PoleFace, 2> faces;

  double kappa_z = 0;  ///< z'' = -kappa_z z
  std::optional<Cavity> cavity;
  Particle reference;  ///< At its entrance, as far as it is known.
  /// Whether it was given by its field, and so weakens as the energy rises.
  bool follows_rigidity = false;

  double tilt = 0;
  std::array<double, 2> offset{};
  double neutralisation = 0;
  std::optional<markers::Wall> wall;
  bool carries_wall = false;  ///< Whether that is its own, and so moves and turns with it.
  std::string kind;
  std::string name;
  bool is_station = false;  ///< Whether output is taken at its exit.

  [[nodiscard]] std::complex<double> term(std::size_t n) const {
    return n < multipole.size() ? multipole[n] : 0;
  }
  void scale_strengths(double factor) {
    for (std::complex<double>& one : multipole) one *= factor;
    for (double& one : kappa) one *= factor;
    kappa_z *= factor;
    larmor_rate *= factor;
    if (cavity) cavity->voltage *= factor;
  }

  /// Adds MAD-X's knl + i ksl of that order.
  void add_strength(std::size_t n, std::complex<double> strength) {
    if (strength == 0.0) return;
    multipole.resize(std::max(multipole.size(), n + 1));
    multipole[n] += strength / std::tgamma(static_cast<double>(n) + 1);
  }
};

/// What a case gives for one element.
struct Given {
  std::function<double(const char* key)> number;  ///< Refuses one that is missing.
  std::function<double(const char* key, double otherwise)> optional;
  /// A magnet is given by its effect, or by its field, which the rigidity turns into that.
  std::function<double(const char* effect, const char* field)> strength;
  Element multipoles;  ///< One that has only its `knl` and `ksl`.

  /// One of the given length, with a strength of that order in each metre besides.
  [[nodiscard]] Element magnet(std::size_t order, std::complex<double> strength_in_a_metre) const {
    Element element = multipoles;
    element.length = number("length");
    element.add_strength(order, element.length * strength_in_a_metre);
    return element;
  }
};

inline constexpr Setting::Field length_field{"length", "m"};
inline constexpr Setting::Field knl_field{"knl", "", Setting::Field::Form::list};
inline constexpr Setting::Field ksl_field{"ksl", "", Setting::Field::Form::list};

/// Each kind is a file in `elements`, and a line in `elements.cpp`.
struct ElementKind {
  std::string name;
  std::vector<Setting::Field> fields;
  Element (*make)(const Given&);
  bool may_be_thin = false;
};

}  // namespace strobeam::lattice
