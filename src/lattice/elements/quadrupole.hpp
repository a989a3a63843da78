#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

inline ElementKind quadrupole() {
  return {"quadrupole", {"length", "k1", "gradient"}, [](const Given& given) -> Element {
            const double k1 = given.strength("k1", "gradient");
            return {given.number("length"), {k1, -k1}};
          }};
}

}  // namespace strobeam::lattice
