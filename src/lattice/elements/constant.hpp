#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

/// Steady focusing. A negative wave number defocuses.
inline ElementKind constant() {
  return {"constant", {"length", "kx", "ky"}, [](const Given& given) -> Element {
            const double kx = given.number("kx");
            const double ky = given.number("ky");
            return {given.number("length"), {kx * std::abs(kx), ky * std::abs(ky)}};
          }};
}

}  // namespace strobeam::lattice
