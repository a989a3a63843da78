// Looks for a beam on the whole plane, at every scale, without knowing where it is.
#pragma once

#include <vector>

#include "models/planar/beam/beam.hpp"

namespace strobeam {

/// A value of the beam, which stands for a square of side `spacing`.
struct Sighting {
  double x;
  double y;
  double f;
  double spacing;

  [[nodiscard]] double charge() const { return std::abs(f) * spacing * spacing; }
};

/// The values on rings of every radius, 3 % of it apart, and the peaks that they lead up to. A
/// Gaussian can be followed uphill from 37 times its width away.
std::vector<Sighting> search_plane(const Beam& beam);

/// Values around each part of a formula, however small or distant. A file has none.
std::vector<Sighting> search_parts(const Beam& beam);

/// As `search_plane`, on a square grid, whose points lie at `to_beam` x in the beam's coordinates.
std::vector<Sighting> search_grid(const Beam& beam, const Grid& grid, const Matrix& to_beam);

}  // namespace strobeam
