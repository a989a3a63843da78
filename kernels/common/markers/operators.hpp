// Operators on markers xi. They know no lattice and no time. Whatever is not linear has one form:
//   s = rows xi + offset,   xi += pushes^T F(s),
// where the host folds all linear motion into the rows and the pushes.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>

#include "base/portable.hpp"

namespace strobeam::markers {

/// Of a marker. The first four are the transverse ones.
inline constexpr int coordinates = 4;
/// Markers lie in groups of this many, as [group][each xi, and then the charge][marker].
inline constexpr Index group_size = 64;
inline constexpr Index values_per_marker = coordinates + 1;

template <class Real>
using Point = std::array<Real, coordinates>;

/// A plane s through phase space, and the directions in which a force on it pushes.
template <class Real>
struct KickPlane {
  std::array<Point<Real>, 2> rows;
  std::array<Real, 2> offset;
  std::array<Point<Real>, 2> pushes;

  [[nodiscard]] STROBEAM_HD std::array<Real, 2> place(const Point<Real>& xi) const {
    std::array<Real, 2> s = offset;
    for (int a = 0; a < coordinates; ++a)
      s = {s[0] + rows[0][a] * xi[a], s[1] + rows[1][a] * xi[a]};
    return s;
  }

  STROBEAM_HD void push(Point<Real>& xi, const std::array<Real, 2>& force) const {
    for (int a = 0; a < coordinates; ++a)
      xi[a] += pushes[0][a] * force[0] + pushes[1][a] * force[1];
  }
};

/// What acts on each marker alone: F0 + i F1 is a polynomial in s0 + i s1.
template <class Real>
struct Action {
  static constexpr int most_terms = 10;

  KickPlane<Real> plane;
  int terms;
  std::array<std::array<Real, 2>, most_terms> coefficients;

  [[nodiscard]] STROBEAM_HD std::array<Real, 2> force(const std::array<Real, 2>& s) const {
    std::array<Real, 2> sum{};
    for (int n = terms - 1; n >= 0; --n)
      sum = {sum[0] * s[0] - sum[1] * s[1] + coefficients[n][0],
             sum[0] * s[1] + sum[1] * s[0] + coefficients[n][1]};
    return sum;
  }
};

template <class Real>
struct MarkerArray {
  Real* values;
  Index chunk_size;  ///< Markers that one CPU thread takes at a time.
  Index chunks;

  [[nodiscard]] STROBEAM_HD Index count() const { return chunks * chunk_size; }
  /// The marker's xi0. Its other values follow, `group_size` apart.
  [[nodiscard]] STROBEAM_HD Real* at(Index marker) const {
    return values + marker / group_size * group_size * values_per_marker + marker % group_size;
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
    return {scale * p * width, scale * q / width};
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
};

/// The reflections under which the beam is its own image. The markers cover one part of it.
enum class Symmetry {
  none,
  point,       ///< z -> -z
  each_plane,  ///< Also (x, px) -> -(x, px) alone.
};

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
    sum += deposit[(last - i) * cells + last - j];
    if (symmetry == Symmetry::point) return static_cast<Real>(sum) * static_cast<Real>(unit / 2);
    sum += deposit[(last - i) * cells + j] + deposit[i * cells + last - j];
    return static_cast<Real>(sum) * static_cast<Real>(unit / 4);
  }
};

/// z = matrix xi + shift. It is applied in double precision, since the rounding of a matrix that
/// is used every period would add up.
struct AffineMap {
  std::array<Point<double>, coordinates> matrix;
  Point<double> shift;
};

/// Sums of the charge times 1; z_a; z_a z_b for b <= a; and x^3, x^4, y^3 and y^4.
inline constexpr int first_cube = values_per_marker * (values_per_marker + 1) / 2;
using PowerSums = std::array<double, first_cube + 4>;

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
