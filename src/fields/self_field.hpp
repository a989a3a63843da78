#pragma once

#include "fields/mesh.hpp"

namespace strobeam::markers {

/// Of a unit charge.
struct MeshField {
  MeshSums sums;
  std::vector<double> potential;  ///< Spline coefficients, [s0][s1].
  std::vector<double> charge;     ///< As it was deposited at each node.
};

/// The self field of a unit charge. Positions are about the mesh's centre.
struct SelfField {
  Mesh mesh;
  Index cells;
  MeshField on_mesh;
  Eigen::Vector2d centre = Eigen::Vector2d::Zero();  ///< In the laboratory.

  /// The mean of phi over the beam, with phi = -ln(r) / (2 pi) far from it.
  [[nodiscard]] double mean_potential() const;
  [[nodiscard]] Eigen::Vector2d at(const Eigen::Vector2d& position) const;

  /// Calls `body` with the position and the charge of each node that has any.
  template <class Body>
  void for_each_node(const Body& body) const {
    const Eigen::Matrix2d from_cells = mesh.to_cells.inverse();
    const double middle = static_cast<double>(cells - 1) / 2;
    for (Index i = 0; i < cells; ++i) {
      for (Index j = 0; j < cells; ++j) {
        const Eigen::Vector2d s{static_cast<double>(i) - middle, static_cast<double>(j) - middle};
        if (const double charge = on_mesh.charge[i * cells + j]; charge != 0)
          body(Eigen::Vector2d(from_cells * s), charge);
      }
    }
  }

  /// The rim is what lies beyond this share of the mesh's half width, in any direction.
  static constexpr double within_rim = 0.88;
  [[nodiscard]] double share_near_rim() const;
};

}  // namespace strobeam::markers
