// What a pass does to one marker, said plainly. A GPU's threads and the host use it as it is.
#pragma once

#include "kernels/common/bunch/operators.hpp"
#include "kernels/common/markers/formulas.hpp"

namespace strobeam::bunch {

using markers::Laws;

#include "kernels/common/bunch/laws.inl"
#include "kernels/common/bunch/sums.inl"

struct AsNumber {
  STROBEAM_HD double operator()(double value) const { return value; }
  STROBEAM_HD static double root(double value) { return std::sqrt(value); }
  STROBEAM_HD static double nearest(double value) { return std::rint(value); }
};

/// Where a point lies on a mesh, and what it sees there.
struct MeshPlace {
  Triple s;
  bool inside = true;
  std::array<int, 3> first{};  ///< The first node of its stencil.
  Triple share{};

  STROBEAM_HD MeshPlace(const Mesh& mesh, const double* u, int cells) : s(mesh.place(u)) {
    for (int a = 0; a < 3; ++a)
      inside = inside && std::abs(s[a]) < markers::mesh_edge<double>(cells);
    for (int a = 0; inside && a < 3; ++a) {
      const double from_edge = s[a] + (cells - 3) / 2.0;
      first[a] = static_cast<int>(from_edge);
      share[a] = from_edge - first[a];
    }
  }

  [[nodiscard]] STROBEAM_HD markers::CubicSpline<double> spline(int axis) const {
    return markers::CubicSpline<double>(share[axis]);
  }

  [[nodiscard]] STROBEAM_HD Triple gradient(const Mesh& mesh, const double* potential,
                                            int cells) const {
    if (!inside) return mesh.far_gradient(s);
    const auto ahead = spline(0);
    const auto down = spline(1);
    const auto along = spline(2);
    Triple sum{};
    for (int a = 0; a < 4; ++a) {
      Triple in_slice{};
      for (int b = 0; b < 4; ++b) {
        const double* nodes =
            potential + (Index{first[0] + a} * cells + first[1] + b) * cells + first[2];
        double value = 0;
        double slope = 0;
        for (int c = 0; c < 4; ++c) {
          value += along.value[c] * nodes[c];
          slope += along.slope[c] * nodes[c];
        }
        in_slice = {in_slice[0] + down.value[b] * value, in_slice[1] + down.slope[b] * value,
                    in_slice[2] + down.value[b] * slope};
      }
      sum = {sum[0] + ahead.slope[a] * in_slice[0], sum[1] + ahead.value[a] * in_slice[1],
             sum[2] + ahead.value[a] * in_slice[2]};
    }
    return sum;
  }
};

/// A marker that has touched the wall loses its charge, and is put in the middle. `lost` gains that
/// charge in its bin.
STROBEAM_HD inline void meet_aperture(
    const Action& aperture, double* u, double delta, double& charge,
    std::int64_t* lost) {  // NOLINT(readability-non-const-parameter)
  if (markers::is_within(aperture, u[0], u[2])) return;
  if (lost != nullptr && charge != 0)
    markers::add_atomically(
        lost + markers::loss_bin(aperture, markers::Point<double>{u[0], u[1], u[2], u[3]}, delta),
        std::llrint(charge));
  for (int a = 0; a < coordinates; ++a) u[a] = 0;
  charge = 0;
}

/// `lost` is that of the first action, or null.
STROBEAM_HD inline void act_on_marker(const Action* actions, int count, BunchMarker<double>& marker,
                                      double& charge, std::int64_t* lost) {
  bool knows_momentum = false;
  for (int k = 0; k < count; ++k) {
    const Action& action = actions[k];
    if (needs_momentum(action.law) && !knows_momentum)
      BunchLaws::find_momentum(action.beta_squared, marker, AsNumber());
    knows_momentum = (knows_momentum || needs_momentum(action.law)) && !changes_energy(action.law);
    if (action.law == Law::aperture)
      meet_aperture(action, marker.u, marker.delta, charge,
                    lost != nullptr ? lost + Index{k} * markers::loss_bins : nullptr);
    BunchLaws::act(action.law, action, marker, AsNumber());
  }
}

/// For the marker whose x is at `values`. It is added to the `sums` as it is stored.
template <class Real>
STROBEAM_HD void push_marker(const Push<Real>& op, Real* values, PlaceSums& sums) {
  BunchMarker<double> marker{};
  for (int a = 0; a < coordinates; ++a) marker.u[a] = values[a * group_size];
  double charge = values[charge_offset];
  if (op.mesh != nullptr) {
    const auto cells = static_cast<int>(op.cells);
    op.mesh->push(marker.u,
                  MeshPlace(*op.mesh, marker.u, cells).gradient(*op.mesh, op.potential, cells));
  }
  const Index first = op.stage->first_action;
  act_on_marker(op.actions + first, op.stage->action_count, marker, charge,
                op.lost != nullptr ? op.lost + first * markers::loss_bins : nullptr);
  for (int a = 0; a < coordinates; ++a)
    marker.u[a] = values[a * group_size] = static_cast<Real>(marker.u[a]);
  if (charge == 0) values[charge_offset] = 0;
  const Triple place{marker.u[4], marker.u[0], marker.u[2]};
  add_products<3>(charge, place.data(), sums.data());
}

}  // namespace strobeam::bunch
