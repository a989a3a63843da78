#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

inline ElementKind octupole() {
  const auto make = [](const Given& given) -> Element {
    const double skew = given.optional("k3s", 0);
    return given.magnet(3, {skew != 0 ? given.optional("k3", 0) : given.number("k3"), skew});
  };
  return {
      "octupole", {length_field, {"k3", "1/m^4"}, {"k3s", "1/m^4"}, knl_field, ksl_field}, make};
}

}  // namespace strobeam::lattice
