#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

inline ElementKind quadrupole() {
  const auto make = [](const Given& given) -> Element {
    const double skew = given.optional("k1s", 0);
    const bool is_only_skew = skew != 0 && std::isnan(given.optional("gradient", NAN));
    return given.magnet(
        1, {is_only_skew ? given.optional("k1", 0) : given.strength("k1", "gradient"), skew});
  };
  return {
      "quadrupole",
      {length_field, {"k1", "1/m^2"}, {"gradient", "T/m"}, {"k1s", "1/m^2"}, knl_field, ksl_field},
      make};
}

}  // namespace strobeam::lattice
