#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

/// Thin. Its dipole bends the reference, by `angle` if that is given, and focuses as it would over
/// the length `lrad`.
inline ElementKind multipole() {
  const auto make = [](const Given& given) -> Element {
    Element element = given.multipoles;
    const double angle = given.optional("angle", 0);
    if (element.term(0).real() == 0) element.add_strength(0, angle);
    const std::complex<double> dipole = element.term(0);
    element.angle = {angle != 0 ? angle : dipole.real(), dipole.imag()};
    element.add_strength(0, -element.angle);
    if (const double lrad = given.optional("lrad", 0); lrad > 0)
      element.kappa = {element.angle.real() * dipole.real() / lrad,
                       dipole.imag() * dipole.imag() / lrad};
    return element;
  };
  return {"multipole", {knl_field, ksl_field, {"angle", "rad"}, {"lrad", "m"}}, make, true};
}

}  // namespace strobeam::lattice
