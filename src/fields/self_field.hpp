#pragma once

#include "fields/mesh.hpp"
#include "kernels/common/markers/formulas.hpp"

namespace strobeam::markers {

/// Of a unit charge.
struct MeshField {
  MeshSums sums;
  std::vector<double> potential;  ///< Spline coefficients, [s0][s1].
  std::vector<double> charge;     ///< As it was deposited at each node.
  std::vector<double> images;     ///< The coefficients of any.

  void scale(double factor) {
    sums = {factor * sums.charge, factor * factor * sums.charge_times_potential};
    for (std::vector<double>* values : {&potential, &charge, &images}) {
      for (double& value : *values) value *= factor;
    }
  }
};

/// The self field of a unit charge. Positions are about the mesh's centre.
struct SelfField {
  Mesh mesh;
  Index cells;
  MeshField on_mesh;
  Eigen::Vector2d centre = Eigen::Vector2d::Zero();  ///< In the laboratory.
  Images images{};                                   ///< Without its pointers.

  /// In cells.
  [[nodiscard]] Eigen::Vector2d on_cells(const Eigen::Vector2d& position) const {
    const Eigen::Array2d s = mesh.to_cells * position;
    return mesh.period > 0 ? s - mesh.period * (s / mesh.period).round() : s;
  }

  /// The mean of phi over the beam, with phi = -ln(r) / (2 pi) far from it, or zero on a wall.
  [[nodiscard]] double mean_potential() const {
    if (mesh.period > 0) return on_mesh.sums.charge_times_potential;
    // The little charge beyond the mesh is counted as if it lay near its rim, once as source and
    // once as target.
    const double rim = 0.6 * static_cast<double>(cells - 3);
    return on_mesh.sums.charge_times_potential -
           (1 - std::pow(on_mesh.sums.charge, 2)) * std::log(rim) / full_turn -
           std::log(mesh.cell) / full_turn;
  }

  [[nodiscard]] Eigen::Vector2d at(const Eigen::Vector2d& position) const {
    const Eigen::Vector2d s = on_cells(position);
    const auto nodes = static_cast<int>(cells);
    MeshKick<double> shape{.width = std::exp(mesh.aspect / 8.0),
                           .focus_squared = mesh.focus_squared,
                           .images = images};
    shape.images.coefficients = on_mesh.images.data();
    const auto gradient =
        MeshPlace<double>({s[0], s[1]}, nodes).gradient(shape, on_mesh.potential.data(), nodes);
    return -mesh.to_cells.transpose() * Eigen::Vector2d{gradient[0], gradient[1]};
  }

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
  [[nodiscard]] double share_near_rim() const {
    const double radius = within_rim * static_cast<double>(cells - 1) / 2;
    double share = 0;
    for_each_node([&](const Eigen::Vector2d& position, double charge) {
      if ((mesh.to_cells * position).squaredNorm() > radius * radius) share += charge;
    });
    return share;
  }
};

}  // namespace strobeam::markers
