// Operators on the markers of a bunch. `Real` is only how those are stored: all sums and products
// are in double precision, since z is a small difference of long paths.
#pragma once

#include <cstdint>

#include "kernels/common/bunch/mesh.hpp"

namespace strobeam::bunch {

using markers::group_size;

/// Markers lie in groups, as [group][each coordinate, the charge][marker].
inline constexpr Index values_per_marker = coordinates + 1;
inline constexpr Index charge_offset = coordinates * group_size;

template <class Real>
struct MarkerArray {
  Real* values;
  Index chunk_size;
  Index chunks;

  [[nodiscard]] STROBEAM_HD Index count() const { return chunks * chunk_size; }
  /// The marker's x. Its other values follow, `group_size` apart.
  [[nodiscard]] STROBEAM_HD Real* at(Index marker) const {
    return values + marker / group_size * group_size * values_per_marker + marker % group_size;
  }
};

/// Whether the product of two coordinates is the same in a marker and its mirror images. No
/// reflection changes z.
STROBEAM_HD constexpr bool survives(Symmetry symmetry, int a, int b) {
  const bool is_odd_in_x = (a / 2 == 0) != (b / 2 == 0);
  const bool is_odd_in_y = (a / 2 == 1) != (b / 2 == 1);
  if (symmetry == Symmetry::point) return is_odd_in_x == is_odd_in_y;
  return symmetry == Symmetry::none ||
         (!is_odd_in_y && (symmetry == Symmetry::midplane || !is_odd_in_x));
}

/// Sums of the charge times 1, each r_a, and r_a r_b for b <= a, where r = (z, x, y).
using PlaceSums = std::array<double, 10>;

/// The same of all six coordinates, and then of the cube and the fourth power of x, y and z.
inline constexpr int first_cube = (coordinates + 1) * (coordinates + 2) / 2;
using PowerSums = std::array<double, first_cube + 6>;

/// Some actions, and then a self kick.
struct Stage {
  int first_action;
  int action_count;
  Kick kick;
};

/// One pass over the markers: the self kick of `mesh`, if there is one, and then a stage's actions.
template <class Real>
struct Push {
  MarkerArray<Real> markers;
  Index cells;  ///< Nodes each way.
  const Mesh* mesh;
  const double* potential;  ///< Spline coefficients.
  const Stage* stage;
  const Action* actions;
  std::int64_t* lost;   ///< The charge, as [action][bin], if it is to be counted.
  Index pieces;         ///< Of each chunk. A GPU takes a block for each, and the CPU must have one.
  PlaceSums* by_piece;  ///< After the pass.
};

/// By cubic B-splines, as whole numbers, so that their order changes no bit.
template <class Real>
struct Deposit {
  MarkerArray<Real> markers;
  Index cells;
  const Mesh* mesh;
  std::int64_t* deposit;
  std::int64_t* outside;  ///< Gains the charge whose stencil leaves the mesh.
};

template <class Real>
struct Measure {
  MarkerArray<Real> markers;
  Index pieces;
  PowerSums* by_piece;
};

/// Convolves the deposit with the mesh's Green's function, on a doubled mesh, and then clears it.
struct SolveField {
  Index cells;
  Symmetry symmetry;
  const Mesh* mesh;
  /// The `GreenTable`, as [row][mode up to `cells`], over the doubled mesh's size.
  const double* factors;
  std::int64_t* deposit;
  double* charge;  ///< At each node, of the whole bunch.
  double* potential;

  [[nodiscard]] STROBEAM_HD double charge_at(Index slice, Index i, Index j) const {
    const std::int64_t* own = deposit + slice * cells * cells;
    const Index last = cells - 1;
    std::int64_t sum = own[i * cells + j];
    if (symmetry == Symmetry::none) return static_cast<double>(sum) * mesh->unit;
    sum += own[(symmetry == Symmetry::midplane ? i : last - i) * cells + last - j];
    if (symmetry != Symmetry::each_plane) return static_cast<double>(sum) * (mesh->unit / 2);
    sum += own[(last - i) * cells + j] + own[i * cells + last - j];
    return static_cast<double>(sum) * (mesh->unit / 4);
  }
};

}  // namespace strobeam::bunch
