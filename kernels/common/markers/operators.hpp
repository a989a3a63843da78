// Operators on markers xi in four dimensions. They know no lenses and no time: the host folds all
// linear motion into the rows of each kick.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <type_traits>

#include "base/portable.hpp"

namespace strobeam::markers {

/// Markers lie in groups of this many, as [group][xi0, xi1, xi2, xi3 or charge][marker].
inline constexpr Index group_size = 64;
inline constexpr Index values_per_marker = 5;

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

/// A marker lies at s = rows xi, in cells from the middle of a square mesh. The kick is
/// xi += pushes^T grad_s(phi), which leaves s as it is.
template <class Real>
struct MeshKick {
  std::array<std::array<Real, 4>, 2> rows;
  std::array<std::array<Real, 4>, 2> pushes;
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

/// Gives the markers `kick`, if there is one, and then deposits them for `next`, if there is one.
/// Both use cubic B-splines. A marker whose stencil leaves the mesh deposits nothing.
template <class Real>
struct PushAndDeposit {
  MarkerArray<Real> markers;
  Index cells;  ///< Nodes each way.
  const MeshKick<Real>* kick;
  const Real* potential;  ///< Spline coefficients, [s0][s1].
  const MeshKick<Real>* next;
  std::int64_t* deposit;  ///< Whole numbers, so that their order changes no bit.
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
  double unit;  ///< The charge that a deposit of 1 stands for.
  Symmetry symmetry;
  const MeshKick<Real>* kick;
  Real* charge;  ///< At each node, of the whole beam.
  Real* potential;
  MeshSums* by_row;

  [[nodiscard]] STROBEAM_HD Real charge_at(Index i, Index j) const {
    const Index last = cells - 1;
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
  std::array<std::array<double, 4>, 4> matrix;
  std::array<double, 4> shift;
};

/// Sums of the charge times 1; z_a; z_a z_b for b <= a; and x^3, x^4, y^3 and y^4.
using PowerSums = std::array<double, 19>;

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
