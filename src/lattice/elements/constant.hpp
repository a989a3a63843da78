#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

/// Steady focusing. A negative wave number defocuses.
inline ElementKind constant() {
  const auto make = [](const Given& given) -> Element {
    const double kx = given.number("kx");
    const double ky = given.number("ky");
    return {given.number("length"), {kx * std::abs(kx), ky * std::abs(ky)}};
  };
  return {"constant", {length_field, {"kx", "1/m"}, {"ky", "1/m"}}, make};
}

}  // namespace strobeam::lattice
