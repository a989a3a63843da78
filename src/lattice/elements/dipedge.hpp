#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

/// The linear part of a pole face, for a bend that is thin or has no faces of its own.
inline ElementKind dipedge() {
  const auto make = [](const Given& given) -> Element {
    const PoleFace face{given.optional("e1", 0),
                        2 * given.optional("hgap", 0) * given.optional("fint", 0)};
    return {0, face.focusing(given.number("h"))};
  };
  return {"dipedge", {{"h", "1/m"}, {"e1", "rad"}, {"fint"}, {"hgap", "m"}}, make, true};
}

}  // namespace strobeam::lattice
