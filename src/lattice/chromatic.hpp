#pragma once

#include "lattice/lattice.hpp"

namespace strobeam::lattice {

struct ChromaticLens {
  markers::Lens lens;
  bool is_close;  ///< If not, the way is too long for its polynomial.
};

/// At `to`, it takes a particle from where the reference momentum's motion since `from` has put it
/// to where its own has, for any |delta| up to `reach`.
ChromaticLens chromatic_lens(const Lattice& lattice, Spot from, Spot to, double reach);

}  // namespace strobeam::lattice
