#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

inline ElementKind marker() {
  const auto make = [](const Given& /*given*/) -> Element { return {}; };
  return {"marker", {}, make, true};
}

}  // namespace strobeam::lattice
