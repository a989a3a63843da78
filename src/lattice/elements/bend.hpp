#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

/// A sector bend, whose length is that of its arc.
inline ElementKind bend() {
  const auto make = [](const Given& given) -> Element {
    Element element = given.magnet(1, given.optional("k1", 0));
    element.add_strength(2, element.length * given.optional("k2", 0));
    element.angle = given.number("angle");
    const double gap = 2 * given.optional("hgap", 0);
    const double fint = given.optional("fint", 0);
    const double fintx = given.optional("fintx", -1);
    element.faces = {
        {{given.optional("e1", 0), gap * fint, given.optional("h1", 0)},
         {given.optional("e2", 0), gap * (fintx < 0 ? fint : fintx), given.optional("h2", 0)}}};
    return element;
  };
  return {"bend",
          {length_field,
           {"angle", "rad"},
           {"k1", "1/m^2"},
           {"k2", "1/m^3"},
           {"e1", "rad"},
           {"e2", "rad"},
           {"fint"},
           {"fintx"},
           {"hgap", "m"},
           {"h1", "1/m"},
           {"h2", "1/m"},
           knl_field,
           ksl_field},
          make};
}

}  // namespace strobeam::lattice
