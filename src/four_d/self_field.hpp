#pragma once

#include "four_d/mesh.hpp"

namespace strobeam::four_d {

/// The self field of a unit charge, about the centroid.
struct SelfField {
  Mesh mesh;
  Index cells;
  MeshField on_mesh;

  /// The mean of phi over the beam, with phi = -ln(r) / (2 pi) far from it.
  [[nodiscard]] double mean_potential() const;
  [[nodiscard]] Eigen::Vector2d at(const Eigen::Vector2d& position) const;
};

}  // namespace strobeam::four_d
