#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

inline ElementKind solenoid() {
  return {"solenoid", {"length", "ks", "field"}, [](const Given& given) -> Element {
            const double rate = given.strength("ks", "field") / 2;
            return {given.number("length"), {rate * rate, rate * rate}, rate};
          }};
}

}  // namespace strobeam::lattice
