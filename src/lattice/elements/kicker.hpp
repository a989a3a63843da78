#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

/// It adds `hkick` to px and `vkick` to py, and leaves the reference as it is.
inline ElementKind kicker() {
  const auto make = [](const Given& given) -> Element {
    Element element{given.optional("length", 0)};
    element.add_strength(0, {-given.optional("hkick", 0), given.optional("vkick", 0)});
    return element;
  };
  return {"kicker", {length_field, {"hkick", "rad"}, {"vkick", "rad"}}, make, true};
}

}  // namespace strobeam::lattice
