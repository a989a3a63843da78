// The host's part of `AddImages`.
#pragma once

#include <vector>

#include "fields/mesh.hpp"
#include "kernels/common/markers/images.hpp"

namespace strobeam::markers {

/// A companion, whose `coarseness` is 1 or 2, has fewer terms.
WallFrame frame_of(const Wall& wall, int coarseness);

/// Refuses a beam that reaches beyond the part of a flat pipe in which the series holds.
void check_width(const Wall& wall, const Eigen::Vector2d& centre, const Ellipse& beam);

/// For a mesh of so many cells, whose centre lies there in the laboratory. No pointer is set.
Images images_on(const Wall& wall, const Mesh& mesh, Index cells, const Eigen::Vector2d& centre,
                 const Ellipse& beam, int coarseness = 0);

/// As `Images::response` has it.
std::vector<double> image_response(const Pipe& pipe, int terms);

/// As `AddImages::splines` has them.
std::vector<double> power_splines(Index cells);

}  // namespace strobeam::markers
