#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

inline ElementKind drift() {
  const auto make = [](const Given& given) -> Element { return {given.number("length")}; };
  return {"drift", {length_field}, make, true};
}

}  // namespace strobeam::lattice
