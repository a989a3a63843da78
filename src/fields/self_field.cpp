#include "fields/self_field.hpp"

#include <numbers>

#include "kernels/common/markers/formulas.hpp"

namespace strobeam::markers {

double SelfField::mean_potential() const {
  constexpr double turn = 2 * std::numbers::pi;
  // The little charge beyond the mesh is counted as if it lay near its rim, once as source and once
  // as target.
  const double rim = 0.6 * static_cast<double>(cells - 3);
  return on_mesh.sums.charge_times_potential -
         (1 - std::pow(on_mesh.sums.charge, 2)) * std::log(rim) / turn - std::log(mesh.cell) / turn;
}

double SelfField::share_near_rim() const {
  const double radius = within_rim * static_cast<double>(cells - 1) / 2;
  double share = 0;
  for_each_node([&](const Eigen::Vector2d& position, double charge) {
    if ((mesh.to_cells * position).squaredNorm() > radius * radius) share += charge;
  });
  return share;
}

Eigen::Vector2d SelfField::at(const Eigen::Vector2d& position) const {
  const Eigen::Vector2d s = mesh.to_cells * position;
  const auto nodes = static_cast<int>(cells);
  const MeshKick<double> shape{.width = std::exp(mesh.aspect / 8.0),
                               .focus_squared = mesh.focus_squared};
  const auto gradient =
      MeshPlace<double>({s[0], s[1]}, nodes).gradient(shape, on_mesh.potential.data(), nodes);
  return -mesh.to_cells.transpose() * Eigen::Vector2d{gradient[0], gradient[1]};
}

}  // namespace strobeam::markers
