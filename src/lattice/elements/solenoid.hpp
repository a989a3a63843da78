#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

inline ElementKind solenoid() {
  const auto make = [](const Given& given) -> Element {
    return {.length = given.number("length"), .larmor_rate = given.strength("ks", "field") / 2};
  };
  return {"solenoid", {length_field, {"ks", "1/m"}, {"field", "T"}}, make};
}

}  // namespace strobeam::lattice
