#pragma once

#include <string>

#include "lattice/lattice.hpp"

namespace strobeam::lattice {

/// The least part of a period whose envelope must repeat, with its lenses replaced by their
/// tangents.
struct MatchingCell {
  Lattice cell;
  double count;       ///< In a period.
  PhaseVector orbit;  ///< The closed one, for the reference momentum.
};

MatchingCell cell_to_match(const Stretches& stretches, bool keeps_walls, const std::string& where);

}  // namespace strobeam::lattice
