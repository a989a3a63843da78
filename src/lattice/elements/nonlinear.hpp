#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

inline ElementKind sextupole() {
  const auto make = [](const Given& given) -> Element {
    const double skew = given.optional("k2s", 0);
    return given.magnet(2, {skew != 0 ? given.optional("k2", 0) : given.number("k2"), skew});
  };
  return {
      "sextupole", {length_field, {"k2", "1/m^3"}, {"k2s", "1/m^3"}, knl_field, ksl_field}, make};
}

}  // namespace strobeam::lattice
