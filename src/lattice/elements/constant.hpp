#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

/// Steady focusing. A negative wave number defocuses.
inline ElementKind constant() {
  const auto make = [](const Given& given) -> Element {
    const double kx = given.number("kx");
    const double ky = given.number("ky");
    const double kz = given.optional("kz", 0);
    return {.length = given.number("length"),
            .kappa = {kx * std::abs(kx), ky * std::abs(ky)},
            .kappa_z = kz * std::abs(kz)};
  };
  return {"constant", {length_field, {"kx", "1/m"}, {"ky", "1/m"}, {"kz", "1/m"}}, make};
}

}  // namespace strobeam::lattice
