#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

/// Either acts in its middle.
template <bool IsGap>
ElementKind cavity_or_gap() {
  const auto make = [](const Given& given) -> Element {
    return {.length = given.optional("length", 0),
            .cavity = Cavity{given.number("voltage"), given.number("frequency"),
                             full_turn * given.number("phase") / 360, IsGap}};
  };
  return {IsGap ? "gap" : "cavity",
          {length_field, {"voltage", "V"}, {"frequency", "Hz"}, {"phase", "deg"}},
          make,
          true};
}

inline ElementKind cavity() {
  return cavity_or_gap<false>();
}
inline ElementKind gap() {
  return cavity_or_gap<true>();
}

}  // namespace strobeam::lattice
