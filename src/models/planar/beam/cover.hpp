#pragma once

#include <span>
#include <vector>

#include "models/planar/beam/search.hpp"
#include "models/planar/beam/square_cell.hpp"

namespace strobeam {

/// Squares that tile the plane as far as the beam goes, each small enough for its rule to
/// integrate the beam.
struct Cover {
  std::vector<SquareCell> cells;
  Moments moments;
  double doubt = 0;                 ///< In the mass and the second moments, relative to them.
  bool has_second_moments = false;  ///< If not, the beam's tail is too heavy for them.
  bool has_fourth_moments = false;

  /// Calls `visit(x, y, f, area)` for each point of each cell's rule at which f is not zero.
  template <class Visit>
  void for_each_node(const Visit& visit) const {
    for (const SquareCell& cell : cells) cell.for_each_node(visit);
  }
};

/// Cells are split until they agree with the `sightings`, and with their neighbours. Those of
/// `further` come last, so they change nothing unless they show more.
Cover cover_beam(const Beam& beam, std::span<const Sighting> sightings,
                 std::span<const Sighting> further);

}  // namespace strobeam
