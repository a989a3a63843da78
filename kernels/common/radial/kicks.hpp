// The operators that move markers and points through kicks.
// tests/kernels/plain.hpp says in a few lines what each operator here computes.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>

#include "base/lagrange.hpp"
#include "base/matrix.hpp"
#include "kernels/common/radial/kick.hpp"
#include "kernels/common/rounded.hpp"

namespace strobeam {

/// Counts of markers and points are multiples of this, so that loops have no remainder.
inline constexpr Index point_group = 128;

/// Charges are in units that keep their sum below 2^53, so that deposits can be added as integers,
/// in any order. A chunk is summed on its own, the same way on any number of threads or ranks.
template <class Real>
struct Markers {
  Real* x;
  Real* y;
  const Real* charge;
  Index chunk_size;
  Index chunks;

  [[nodiscard]] STROBEAM_HD Index count() const { return chunk_size * chunks; }
};

/// E_f in one cell, as the coefficients of 1, u, u^2 and u^3 for u from 0 to 1.
template <class Real>
struct alignas(4 * sizeof(Real)) Cubic {
  Real c0, c1, c2, c3;

  /// From the coefficients of the four B-splines that touch the cell.
  template <class T>
  STROBEAM_HD static Cubic of_spline(const T* b) {
    const T sixth = T{1} / 6;
    return {static_cast<Real>((b[0] + 4 * b[1] + b[2]) * sixth),
            static_cast<Real>((b[2] - b[0]) / 2), static_cast<Real>((b[0] + b[2]) / 2 - b[1]),
            static_cast<Real>((b[3] - b[0]) * sixth + (b[1] - b[2]) / 2)};
  }
};

/// The charge of a cell's four nodes, from its sums of q, q u, q u^2 and q u^3.
template <class T>
STROBEAM_HD std::array<T, 4> spline_shares(T q, T qu, T quu, T quuu) {
  const T sixth = T{1} / 6;
  return {(q - quuu) * sixth + (quu - qu) / 2, 4 * sixth * q - quu + quuu / 2,
          q * sixth + (qu + quu - quuu) / 2, quuu * sixth};
}

/// On a GPU a float's exact quotient takes a dozen instructions, and this two.
template <class Real>
STROBEAM_HD Real quick_quotient(Real over, Real under) {
#ifdef __CUDA_ARCH__
  if constexpr (sizeof(Real) == sizeof(float)) return __fdividef(over, under);
#endif
  return over / under;
}

/// A mesh in the precision of the markers, so that their loops need no other.
template <class Real>
struct MeshScale {
  Real inverse_spacing;
  Real half;

  explicit MeshScale(const RadialMesh& mesh)
      : inverse_spacing(static_cast<Real>(1 / mesh.spacing)), half(static_cast<Real>(mesh.half)) {}

  struct Place {
    int cell;
    Real u;
  };

  /// Of r / spacing. What lies beyond the mesh is put at its end.
  [[nodiscard]] STROBEAM_HD Place place(Real cells) const {
    const Real position = (std::abs(cells) <= half ? cells : std::copysign(half, cells)) + half;
    const Rounded<Real> cell(position - Real{0.5});
    return {cell.index(), position - cell.real()};
  }

  STROBEAM_HD void kick(Real& x, Real& y, const KickIn<Real>& by, Real sign,
                        const Cubic<Real>* field) const {
    const Real r = x * by.cosine + y * by.sine;
    const Real cells = r * inverse_spacing;
    const auto [cell, u] = place(cells);
    const Cubic<Real> e = field[cell];
    Real self = e.c0 + u * (e.c1 + u * (e.c2 + u * e.c3));
    if (std::abs(cells) > half) [[unlikely]]
      self *= quick_quotient(half, std::abs(cells));
    const Real push = sign * by.weight * (self + by.tension * r);
    x -= push * by.sine;
    y += push * by.cosine;
  }
};

/// Gives the markers a kick, and adds their charge along the next one to `deposit`, in one pass.
template <class Real>
struct KickMarkers {
  Markers<Real> markers;
  RadialMesh mesh;
  const KickIn<Real>* kick;  ///< May be null, and so may `next`.
  const Cubic<Real>* field;
  const KickIn<Real>* next;
  std::int64_t* deposit;
};

/// Symmetric stencils. `sharpen` divides out the B-spline of the deposit and fades the shortest
/// waves; `integrate` is a quadrature over a cell; `to_spline` divides out that of the field.
struct FieldStencils {
  static constexpr int reach = 8;
  static constexpr int integration_points = 12;
  using Stencil = std::array<double, 2 * reach + 1>;

  Stencil sharpen;
  Stencil to_spline;
  std::array<double, integration_points> integrate;
};

/// Turns a deposit into the spline of E_f, and clears the deposit for the next kick.
template <class Real>
struct MarkerField {
  /// Its work arrays go on by this many nodes, so that no stencil meets their ends.
  static constexpr Index margin = 3 * FieldStencils::reach + 2;
  enum Array { charges, density, field_values, spline, arrays };

  RadialMesh mesh;
  std::int64_t* deposit;
  double unit;  ///< Of charge.
  bool mirrored;
  const FieldStencils* stencils;
  double* work;  ///< Zero at first. Afterwards it holds rho and E_f at the nodes.
  Real* table;   ///< The spline's coefficient at each node.
  Cubic<Real>* cubics;

  [[nodiscard]] STROBEAM_HD Index reach() const { return mesh.half + margin; }
  [[nodiscard]] STROBEAM_HD Index work_size() const { return arrays * (2 * reach() + 1); }
  /// Indexed by r / spacing.
  [[nodiscard]] STROBEAM_HD double* centre(Array which) const {
    return work + which * (2 * reach() + 1) + reach();
  }

  /// How far from the axis each array is worked out. The first is zero beyond its extent.
  [[nodiscard]] STROBEAM_HD Index extent(Array which) const {
    return which == charges        ? mesh.half + 1
           : which == density      ? reach() - FieldStencils::reach
           : which == field_values ? mesh.half + 2 + FieldStencils::reach
                                   : mesh.half + 2;
  }

  /// A GPU reads the deposit as volatile, since other blocks may just have written it.
  template <class Whole = std::int64_t>
  [[nodiscard]] STROBEAM_HD double charge_per_length(Index k) const {
    const Whole* own = deposit + mesh.origin();
    return static_cast<double>(own[k] + (mirrored ? own[-k] : 0)) * (unit / mesh.spacing);
  }
};

/// The two in turn, for a rank that has all of the markers.
template <class Real>
struct KickAndSolve {
  KickMarkers<Real> kick;
  MarkerField<Real> field;
  unsigned* arrivals;  ///< Zero before and after. A GPU counts its blocks here.
};

/// The sums over one chunk of q x^a y^b, and the largest x^2 + y^2.
struct MarkerSums {
  static constexpr int highest_degree = 4;
  static constexpr int terms = (highest_degree + 1) * (highest_degree + 2) / 2;
  static constexpr Index count = terms + 1;

  std::array<double, terms> powers{};  ///< By a + b, and then by b.
  double reach_squared = 0;

  STROBEAM_HD void add(const MarkerSums& other) {
    for (int k = 0; k < terms; ++k) powers[k] += other.powers[k];
    reach_squared = std::fmax(reach_squared, other.reach_squared);
  }
};

template <class Real>
struct MeasureMarkers {
  Markers<Real> markers;
  MarkerSums* by_chunk;
};

template <class Real>
struct ExpandSplines {
  RadialMesh mesh;
  const Real* tables;
  Cubic<Real>* cubics;

  STROBEAM_HD void operator()(Index kick, Index /*plane*/, Index cell) const {
    cubics[kick * mesh.cells() + cell] =
        Cubic<Real>::of_spline(tables + kick * mesh.nodes() + cell);
  }
};

/// Takes points back through kicks, from the last to the first. A point that is NaN stays so.
template <class Real>
struct UndoKicks {
  Real* x;
  Real* y;
  Index points;
  RadialMesh mesh;
  const KickIn<Real>* kicks;
  const Cubic<Real>* cubics;  ///< [kick][cell]
  Index count;
};

/// Moves each point by a matrix.
template <class Real>
struct MovePoints {
  Real* x;
  Real* y;
  const Matrix2<Real>* map;

  STROBEAM_HD void operator()(Index group, Index /*plane*/, Index member) const {
    const Index k = group * point_group + member;
    const Real old_x = x[k];
    x[k] = map->a * old_x + map->b * y[k];
    y[k] = map->c * old_x + map->d * y[k];
  }
};

/// Takes points back through a map that is stored on a square grid. Those beyond `reach`, where
/// there is no beam, become NaN.
template <class Real>
struct FollowMap {
  static constexpr int stencil = 8;

  Real* x;
  Real* y;
  const Real* map;  ///< [row][column][x or y], with the origin at row and column `half`.
  Index half;
  Real inverse_spacing;
  Real reach;

  STROBEAM_HD void operator()(Index group, Index /*plane*/, Index member) const {
    const Index k = group * point_group + member;
    if (!(x[k] * x[k] + y[k] * y[k] <= reach * reach)) {
      x[k] = y[k] = NAN;
      return;
    }
    const Real row = std::floor(x[k] * inverse_spacing);
    const Real column = std::floor(y[k] * inverse_spacing);
    const auto down = lagrange_weights<stencil>(x[k] * inverse_spacing - row);
    const auto across = lagrange_weights<stencil>(y[k] * inverse_spacing - column);
    const Index width = 2 * half + 1;
    const Index first = half + 1 - stencil / 2;
    const Real* corner =
        map + 2 * ((first + static_cast<int>(row)) * width + first + static_cast<int>(column));
    Real to_x = 0;
    Real to_y = 0;
    for (int a = 0; a < stencil; ++a, corner += 2 * width) {
      Real line_x = 0;
      Real line_y = 0;
      for (Index b = 0; b < stencil; ++b) {
        line_x += across[b] * corner[2 * b];
        line_y += across[b] * corner[2 * b + 1];
      }
      to_x += down[a] * line_x;
      to_y += down[a] * line_y;
    }
    x[k] = to_x;
    y[k] = to_y;
  }
};

}  // namespace strobeam
