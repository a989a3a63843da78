#pragma once

#include <cmath>

#include "kernels/cpu/grid/turned_meshes.hpp"

namespace strobeam::cpu {

inline Index floor_of(double value) {
  return static_cast<Index>(std::floor(value));
}

/// Part of a mesh, and the cells around it. With k = t + ceil(m sine / cosine), the points of
/// one t run along the rows. A tile has `height` values of t, and a span of m.
struct MeshTile {
  static constexpr Index height = 16;
  static constexpr Index longest = 520;  ///< In m. Long lines stream best from memory.
  static constexpr Index batch = 8;      ///< Values of m, or columns, that are handled together.
  /// Its cells are held as [row][column][member], with room for the widest tile, at pi/4.
  static constexpr Index row_stride =
      (round_up(longest * 3 / 2 + height, batch) + 2 * batch + 2) * TurnedMesh::width;
  static constexpr Index size = (height + 3) * row_stride;

  MeshTile(const Slab& slab, const TurnedMesh& mesh, Index first_t, Index first_m, Index end_m)
      : first_t(first_t), ms{first_m, end_m} {
    constexpr double rounding = 1e-4;  // Of a cell; more than a point is off in single precision.
    const double c = mesh.cosine;
    const double s = mesh.sine;
    const double row_offset = c * static_cast<double>(first_t);
    top = floor_of(row_offset) - slab.row_offset(0);
    row = row_offset - std::floor(row_offset);
    rows = floor_of(row + c * height + rounding) + 2;

    const double middle = s * static_cast<double>(first_t) + static_cast<double>(slab.n) / 2;
    left = floor_of(middle + static_cast<double>(first_m) / c - rounding) & -batch;
    column = middle - static_cast<double>(left);
    const double right = column + static_cast<double>(end_m - 1) / c + s * height;
    columns = {0, round_up(floor_of(right + rounding) + 2, batch)};
  }

  /// Keeps to the points that may touch those columns, and the columns that they touch, each with a
  /// cell to spare. The origin stays, so that no point moves by a rounding error.
  void keep_near(const TurnedMesh& mesh, Span occupied) {
    const double lean = mesh.sine * height;
    const auto m_at = [&](double x) { return floor_of((x - column) * mesh.cosine); };
    const auto x_at = [&](Index m) { return column + static_cast<double>(m) / mesh.cosine; };
    ms = occupied.empty() ? Span{}
                          : Span{m_at(static_cast<double>(occupied.begin) - 2 - lean),
                                 m_at(static_cast<double>(occupied.end) + 1) + 1}
                                .within(ms);
    columns = Span{floor_of(x_at(ms.begin)) - 1, floor_of(x_at(ms.end - 1) + lean) + 3}
                  .aligned(batch)
                  .within(columns);
  }

  Index first_t;
  Span ms;
  Index top;   ///< The first row of cells, in the slab.
  Index left;  ///< The first column of cells, from x = -n/2.
  Index rows;
  Span columns;
  double row;  ///< Where the point t = first_t, m = 0 lies from there.
  double column;
};

}  // namespace strobeam::cpu
