// The host's part of `AddImages`.
#pragma once

#include <vector>

#include "fields/mesh.hpp"

namespace strobeam::markers {

/// For a mesh of so many cells, whose centre lies there in the laboratory. Its pointers are not
/// set.
/// A companion, whose `coarseness` is 1 or 2, has fewer terms.
Images images_on(const Wall& wall, const Mesh& mesh, Index cells, const Eigen::Vector2d& centre,
                 const Ellipse& beam, int coarseness = 0);

/// As `Images::response` has it.
std::vector<double> image_response(const Pipe& pipe, int terms);

/// As `AddImages::splines` has them.
std::vector<double> power_splines(Index cells);

}  // namespace strobeam::markers
