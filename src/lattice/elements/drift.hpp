#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

inline ElementKind drift() {
  return {
      "drift", {"length"}, [](const Given& given) -> Element { return {given.number("length")}; }};
}

}  // namespace strobeam::lattice
