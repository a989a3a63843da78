#pragma once

#include "kernels/common/markers/operators.hpp"

namespace strobeam::markers {

#include "kernels/common/markers/formulas.inl"
#include "kernels/common/markers/laws.inl"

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

STROBEAM_HD inline void add_atomically(
    std::int64_t* sum, std::int64_t more) {  // NOLINT(readability-non-const-parameter)
#ifdef __CUDA_ARCH__
  atomicAdd(reinterpret_cast<unsigned long long*>(sum), static_cast<unsigned long long>(more));
#else
  __atomic_fetch_add(sum, more, __ATOMIC_RELAXED);
#endif
}

/// Makes a `Real` of any number.
template <class Real>
struct AsNumber {
  STROBEAM_HD Real operator()(Real value) const { return value; }
};

template <class Real>
STROBEAM_HD Point<Real> in_own_frame(const Action<Real>& action, const Point<Real>& xi,
                                     Real delta) {
  Point<Real> z{};
  for (int a = 0; a < coordinates; ++a) {
    z[a] = action.rows[a][coordinates] * delta + action.rows[a][coordinates + 1];
    for (int b = 0; b < coordinates; ++b) z[a] += action.rows[a][b] * xi[b];
  }
  return z;
}

template <class Aperture, class Real>
STROBEAM_HD bool is_within(const Aperture& aperture, Real x, Real y) {
  const Real u = aperture.terms[2] * x;
  const Real v = aperture.terms[3] * y;
  return std::abs(aperture.terms[0] * x) <= 1 && std::abs(aperture.terms[1] * y) <= 1 &&
         u * u + v * v <= 1;
}

/// That in which the straight path of a marker beyond the wall has crossed it.
template <class Aperture, class Real>
STROBEAM_HD int loss_bin(const Aperture& aperture, const Point<Real>& z, Real delta) {
  int bin = 0;
  for (int half = loss_bins / 2; half > 0; half /= 2) {
    const Real back =
        aperture.shape[0] * Real(loss_bins - bin - half) / (Real(loss_bins) * (1 + delta));
    if (is_within(aperture, z[0] - back * z[1], z[2] - back * z[3])) bin += half;
  }
  return bin;
}

/// A marker that has touched the wall loses its charge, and is put in the middle, where it costs
/// least. `lost` gains that charge in its bin.
template <class Real>
STROBEAM_HD void meet_aperture(const Action<Real>& aperture, Point<Real>& xi, Real delta,
                               Real& charge,
                               std::int64_t* lost) {  // NOLINT(readability-non-const-parameter)
  const Point<Real> z = in_own_frame(aperture, xi, delta);
  if (is_within(aperture, z[0], z[2])) return;
  xi = {};
  if (charge == 0) return;
  if (lost != nullptr) add_atomically(lost + loss_bin(aperture, z, delta), std::llrint(charge));
  charge = 0;
}

template <class Real>
STROBEAM_HD void act_on_marker(const Action<Real>& action, Point<Real>& xi, Real delta) {
  const Point<Real> z = in_own_frame(action, xi, delta);
  // A change depends little on what it changes, so a few rounds find where the marker came from.
  constexpr int rounds_back = 10;
  Point<Real> change = action.of_orbit;
  for (int round = action.backward ? rounds_back : 1; round > 0; --round) {
    Point<Real> before{};
    for (int a = 0; a < coordinates; ++a) before[a] = z[a] - (change[a] - action.of_orbit[a]);
    Laws::change_by<true>(action.law, action, before.data(), delta, 1 / (1 + delta), change.data(),
                          AsNumber<Real>());
  }
  for (int b = 0; b < coordinates; ++b) {
    const Real own = change[b] - action.of_orbit[b];
    for (int a = 0; a < coordinates; ++a)
      xi[a] += action.pushes[a][b] * (action.backward ? -own : own);
  }
}

/// All of a pass but its deposit, for the marker whose xi0 is at `values`. Returns its new xi.
template <class Real>
STROBEAM_HD Point<Real> push_marker(const PushAndDeposit<Real>& op, Real* values) {
  const int cells = static_cast<int>(op.cells);
  Point<Real> xi{};
  for (int a = 0; a < coordinates; ++a) xi[a] = values[a * group_size];
  if (op.kick == nullptr && op.action_count == 0) return xi;
  const Real delta = op.markers.delta(values);
  if (op.kick != nullptr) {
    const MeshPlace<Real> place(op.kick->plane.place(xi, delta), cells);
    op.kick->plane.push(xi, place.gradient(*op.kick, op.potential, cells));
  }
  for (int k = 0; k < op.action_count; ++k) {
    if (op.actions[k].law == Law::aperture) {
      meet_aperture(op.actions[k], xi, delta, values[op.markers.charge_offset()],
                    op.lost != nullptr ? op.lost + Index{k} * loss_bins : nullptr);
    } else {
      act_on_marker(op.actions[k], xi, delta);
    }
  }
  for (int a = 0; a < coordinates; ++a) values[a * group_size] = xi[a];
  return xi;
}

}  // namespace strobeam::markers
