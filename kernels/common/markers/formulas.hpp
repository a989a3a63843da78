#pragma once

#include "kernels/common/markers/operators.hpp"

namespace strobeam::markers {

#include "kernels/common/markers/formulas.inl"

/// The cubic B-spline's values and slopes at the four nodes around a place, which is the share `u`
/// of a cell beyond the second.
template <class Real>
struct CubicSpline {
  std::array<Real, 4> value;
  std::array<Real, 4> slope;

  STROBEAM_HD explicit CubicSpline(Real u) {
    const Real w = 1 - u;
    const Real half_uu = u * u / 2;
    const Real half_ww = w * w / 2;
    constexpr Real third = Real(1) / 3;
    value = {half_ww * w * third, half_uu * (u - 2) + 2 * third, half_ww * (w - 2) + 2 * third,
             half_uu * u * third};
    slope = {-half_ww, 3 * half_uu - 2 * u, 2 * w - 3 * half_ww, half_uu};
  }
};

/// Where a point lies on a mesh, and what it sees there.
template <class Real>
struct MeshPlace {
  std::array<Real, 2> s;
  bool inside;
  int row = 0;  ///< Of the stencil's first node.
  int column = 0;
  std::array<Real, 2> share{};

  STROBEAM_HD MeshPlace(const std::array<Real, 2>& at, int cells) : s(at) {
    const Real edge = mesh_edge<Real>(cells);
    inside = std::abs(s[0]) < edge && std::abs(s[1]) < edge;
    if (!inside) return;
    const Real first = s[0] + Real(cells - 3) / 2;
    const Real second = s[1] + Real(cells - 3) / 2;
    row = static_cast<int>(first);
    column = static_cast<int>(second);
    share = {first - Real(row), second - Real(column)};
  }

  [[nodiscard]] STROBEAM_HD CubicSpline<Real> spline(int axis) const {
    return CubicSpline<Real>(share[axis]);
  }

  [[nodiscard]] STROBEAM_HD std::array<Real, 2> gradient(const MeshKick<Real>& kick,
                                                         const Real* potential, int cells) const {
    if (!inside) return kick.far_gradient(s[0], s[1]);
    const CubicSpline<Real> down = spline(0);
    const CubicSpline<Real> along = spline(1);
    std::array<Real, 2> sum{};
    for (int a = 0; a < 4; ++a) {
      const Real* nodes = potential + (row + a) * cells + column;
      Real value = 0;
      Real slope = 0;
      for (int b = 0; b < 4; ++b) {
        value += along.value[b] * nodes[b];
        slope += along.slope[b] * nodes[b];
      }
      sum[0] += down.slope[a] * value;
      sum[1] += down.value[a] * slope;
    }
    return sum;
  }
};

/// All of a pass but its deposit, for the marker whose xi0 is at `values`. Returns its new xi.
template <class Real>
STROBEAM_HD Point<Real> push_marker(const PushAndDeposit<Real>& op, Real* values) {
  const int cells = static_cast<int>(op.cells);
  Point<Real> xi{};
  for (int a = 0; a < coordinates; ++a) xi[a] = values[a * group_size];
  if (op.kick == nullptr && op.action_count == 0) return xi;
  if (op.kick != nullptr) {
    const MeshPlace<Real> place(op.kick->plane.place(xi), cells);
    op.kick->plane.push(xi, place.gradient(*op.kick, op.potential, cells));
  }
  for (int k = 0; k < op.action_count; ++k) {
    const Action<Real>& action = op.actions[k];
    action.plane.push(xi, action.force(action.plane.place(xi)));
  }
  for (int a = 0; a < coordinates; ++a) values[a * group_size] = xi[a];
  return xi;
}

}  // namespace strobeam::markers
