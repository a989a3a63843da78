#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

/// A sextupole has the order 2, and an octupole 3.
template <int Order>
ElementKind nonlinear_magnet() {
  static constexpr const char* normal_key = Order == 2 ? "k2" : "k3";
  static constexpr const char* skew_key = Order == 2 ? "k2s" : "k3s";
  constexpr const char* unit = Order == 2 ? "1/m^3" : "1/m^4";
  const auto make = [](const Given& given) -> Element {
    const double skew = given.optional(skew_key, 0);
    return given.magnet(
        Order, {skew != 0 ? given.optional(normal_key, 0) : given.number(normal_key), skew});
  };
  return {Order == 2 ? "sextupole" : "octupole",
          {length_field, {normal_key, unit}, {skew_key, unit}, knl_field, ksl_field},
          make};
}

inline ElementKind sextupole() {
  return nonlinear_magnet<2>();
}
inline ElementKind octupole() {
  return nonlinear_magnet<3>();
}

}  // namespace strobeam::lattice
