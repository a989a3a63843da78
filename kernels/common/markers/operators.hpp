// Operators on markers xi. They know no lattice and no time. The self kick has the form
//   s = rows xi + offset,   xi += pushes^T F(s),
// where the host folds all linear motion into the rows and the pushes.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>

#include "kernels/common/markers/action.hpp"

namespace strobeam::markers {

/// Markers lie in groups of this many, as [group][each xi, any delta, the charge][marker].
inline constexpr Index group_size = 64;

STROBEAM_HD constexpr Index values_per_marker(bool has_delta) {
  return coordinates + (has_delta ? 2 : 1);
}

/// A plane s through phase space, and the directions in which a force on it pushes.
template <class Real>
struct KickPlane {
  std::array<Point<Real>, 2> rows;
  std::array<Real, 2> offset;
  std::array<Point<Real>, 2> pushes;
  std::array<Real, 2> dispersion;  ///< What s gains for each unit of delta.
  Real period;  ///< If it is not zero, s is taken to within half of it from zero.

  [[nodiscard]] STROBEAM_HD std::array<Real, 2> place(const Point<Real>& xi, Real delta) const {
    std::array<Real, 2> s{offset[0] + dispersion[0] * delta, offset[1] + dispersion[1] * delta};
    for (int a = 0; a < coordinates; ++a)
      s = {s[0] + rows[0][a] * xi[a], s[1] + rows[1][a] * xi[a]};
    for (int axis = 0; period > 0 && axis < 2; ++axis)
      s[axis] -= period * std::rint(s[axis] * (1 / period));
    return s;
  }

  STROBEAM_HD void push(Point<Real>& xi, const std::array<Real, 2>& force) const {
    for (int a = 0; a < coordinates; ++a)
      xi[a] += pushes[0][a] * force[0] + pushes[1][a] * force[1];
  }
};

template <class Real>
struct MarkerArray {
  Real* values;
  Index chunk_size;  ///< Markers that one CPU thread takes at a time.
  Index chunks;
  bool has_delta;

  [[nodiscard]] STROBEAM_HD Index width() const { return values_per_marker(has_delta); }
  [[nodiscard]] STROBEAM_HD Index count() const { return chunks * chunk_size; }
  /// The marker's xi0. Its other values follow, `group_size` apart.
  [[nodiscard]] STROBEAM_HD Real* at(Index marker) const {
    return values + marker / group_size * group_size * width() + marker % group_size;
  }
  /// From its xi0.
  [[nodiscard]] STROBEAM_HD Index charge_offset() const { return (width() - 1) * group_size; }
  [[nodiscard]] STROBEAM_HD Real delta(const Real* marker) const {
    return has_delta ? marker[coordinates * group_size] : 0;
  }
};

/// The potential of a wall's images is the real part of the sum of b_n zeta^n, where zeta is x + i
/// y in the wall's frame and units. The b_n are linear in the charge's moments <zeta^m>.
struct Images {
  static constexpr int most_terms = 32;
  int terms;                                   ///< Zero for no wall.
  std::array<double, 2> origin;                ///< zeta at s = 0.
  std::array<std::array<double, 2>, 2> sides;  ///< What it gains for a cell along s0, and s1.
  std::array<double, 2> reach;  ///< The sum holds while the parts of zeta are within these.
  const double*
      response;  ///< From the moments' real parts to the b's, and then the imaginary ones.
  const double* coefficients;  ///< The parts of each b_n.

  [[nodiscard]] STROBEAM_HD std::array<double, 2> place(double s0, double s1) const {
    return {origin[0] + s0 * sides[0][0] + s1 * sides[1][0],
            origin[1] + s0 * sides[0][1] + s1 * sides[1][1]};
  }
  /// By s.
  [[nodiscard]] STROBEAM_HD std::array<double, 2> gradient(double s0, double s1) const {
    const auto z = place(s0, s1);
    std::array<double, 2> sum{};
    for (int n = terms - 1; n > 0 && std::abs(z[0]) < reach[0] && std::abs(z[1]) < reach[1]; --n)
      sum = {sum[0] * z[0] - sum[1] * z[1] + n * coefficients[Index{2} * n],
             sum[0] * z[1] + sum[1] * z[0] + n * coefficients[2 * n + 1]};
    return {sum[0] * sides[0][0] - sum[1] * sides[0][1],
            sum[0] * sides[1][0] - sum[1] * sides[1][1]};
  }
};

/// The self kick: s is in cells from the middle of a square mesh, and F = grad_s(phi).
template <class Real>
struct MeshKick {
  KickPlane<Real> plane;
  double unit;         ///< The share of the beam that a deposit of 1 stands for.
  Real width;          ///< Of a cell along s0. Along s1 it is 1 / width.
  Real focus_squared;  ///< a^2 - b^2 of the uniform ellipse that has the beam's rms sizes.
  const Real* green;   ///< For cells of that shape, at the modes [s1][s0], each up to `cells`.
  Images images;

  /// grad_s(phi) beyond the mesh, where that ellipse stands for the beam:
  /// E_x - i E_y = 1 / (pi (z + sqrt(z^2 - focus^2))), with z = x + i y.
  [[nodiscard]] STROBEAM_HD std::array<Real, 2> far_gradient(Real s0, Real s1) const {
    const Real x = s0 * width;
    const Real y = s1 / width;
    const Real real = x * x - y * y - focus_squared;
    const Real size = std::sqrt(real * real + 4 * x * x * y * y);
    const Real larger = std::sqrt((size + std::abs(real)) / 2);
    const Real smaller = std::abs(x * y) / larger;
    const Real p = x + std::copysign(real > 0 ? larger : smaller, x);
    const Real q = y + std::copysign(real > 0 ? smaller : larger, y);
    const Real scale = Real(-0.3183098861837907) / (p * p + q * q);
    if (images.terms == 0) return {scale * p * width, scale * q / width};
    const auto of_wall = images.gradient(s0, s1);
    return {scale * p * width + static_cast<Real>(of_wall[0]),
            scale * q / width + static_cast<Real>(of_wall[1])};
  }
};

/// A stencil lies on the mesh while |s| is below this. The margin is for rounding.
template <class Real>
STROBEAM_HD Real mesh_edge(Index cells) {
  return Real(cells - 3) / 2 - Real(1) / 1024;
}

/// One pass over the markers: `kick`, then the actions, and then the deposit for `next`. Each may
/// be missing. The mesh uses cubic B-splines, and a marker whose stencil leaves it deposits
/// nothing.
template <class Real>
struct PushAndDeposit {
  MarkerArray<Real> markers;
  Index cells;  ///< Nodes each way.
  const MeshKick<Real>* kick;
  const Real* potential;  ///< Spline coefficients, [s0][s1].
  const MeshKick<Real>* next;
  std::int64_t* deposit;  ///< Whole numbers, so that their order changes no bit.
  const Action<Real>* actions = nullptr;
  int action_count = 0;
  std::int64_t* lost = nullptr;  ///< The charge, as [action][bin], if it is to be counted.
};

/// The reflections under which the beam is its own image. The markers cover one part of it.
enum class Symmetry {
  none,
  point,       ///< z -> -z
  each_plane,  ///< Also (x, px) -> -(x, px) alone.
  midplane,    ///< Only (y, py) -> -(y, py), as in a flat ring.
};

/// The reflections that are in both.
constexpr Symmetry common(Symmetry one, Symmetry other) {
  if (one == Symmetry::each_plane) return other;
  return other == one || other == Symmetry::each_plane ? one : Symmetry::none;
}

struct MeshSums {
  double charge = 0;
  double charge_times_potential = 0;
};

/// Convolves the deposit with the Green's function, on a doubled mesh, and then clears it.
template <class Real>
struct SolveField {
  Index cells;
  std::int64_t* deposit;
  Symmetry symmetry;
  const MeshKick<Real>* kick;
  Real* charge;  ///< At each node, of the whole beam.
  Real* potential;
  MeshSums* by_row;

  [[nodiscard]] STROBEAM_HD Real charge_at(Index i, Index j) const {
    const Index last = cells - 1;
    const double unit = kick->unit;
    std::int64_t sum = deposit[i * cells + j];
    if (symmetry == Symmetry::none) return static_cast<Real>(sum) * static_cast<Real>(unit);
    sum += deposit[(symmetry == Symmetry::midplane ? i : last - i) * cells + last - j];
    if (symmetry != Symmetry::each_plane)
      return static_cast<Real>(sum) * static_cast<Real>(unit / 2);
    sum += deposit[(last - i) * cells + j] + deposit[i * cells + last - j];
    return static_cast<Real>(sum) * static_cast<Real>(unit / 4);
  }
};

/// z = matrix xi + dispersion delta + shift. It is applied in double precision, since the rounding
/// of a matrix that is used every period would add up.
struct AffineMap {
  std::array<Point<double>, coordinates> matrix;
  Point<double> shift;
  Point<double> dispersion;
  double delta_scale = 1;  ///< Delta itself becomes delta_scale delta + delta_shift.
  double delta_shift = 0;
};

/// Sums of the charge times 1; z_a; z_a z_b for b <= a; x^3, x^4, y^3 and y^4; and delta, delta^2
/// and delta z_a.
inline constexpr int first_square = coordinates + 1;
inline constexpr int first_cube = first_square * (first_square + 1) / 2;
inline constexpr int first_delta = first_cube + 4;
using PowerSums = std::array<double, first_delta + 2 + coordinates>;

/// Sums the powers of z = map(xi) over each piece of each chunk. With `moves`, z first replaces xi,
/// and is summed as it is stored.
template <class Real>
struct MapAndMeasure {
  MarkerArray<Real> markers;
  const AffineMap* map;
  bool moves;
  Index pieces;  ///< A GPU takes a block for each, and the CPU must have one.
  PowerSums* by_piece;
};

/// The two in turn, on the same markers. The CPU maps each chunk while it is in the cache.
template <class Real>
struct PushAndMap {
  PushAndDeposit<Real> push;
  MapAndMeasure<Real> map;
};

}  // namespace strobeam::markers
