#pragma once

#include "lattice/element.hpp"

namespace strobeam::lattice {

/// Thin. It is only the pipe that any element may have.
inline ElementKind aperture() {
  return {"aperture", {}, [](const Given& /*given*/) { return Element{}; }, true};
}

}  // namespace strobeam::lattice
