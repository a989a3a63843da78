#pragma once

#include <cmath>

#include "kernels/cpu/lattices.hpp"

namespace strobeam::cpu {

inline Index floor_of(double value) {
  return static_cast<Index>(std::floor(value));
}

/// Part of a lattice, and the cells around it. With k = t + ceil(m sine / cosine), the points of
/// one t run along the rows. A tile has `height` values of t, and m in [first_m, end_m).
struct LatticeTile {
  static constexpr Index height = 16;
  static constexpr Index longest = 264;  ///< In m; its cells then fit the L2 cache.
  static constexpr Index batch = 8;      ///< Values of m, or columns, that are handled together.
  /// Its cells are held as [row][column][member], with room for the widest tile, at pi/4.
  static constexpr Index row_stride =
      (round_up(longest * 3 / 2 + height, batch) + 2 * batch + 2) * Lattice::width;
  static constexpr Index size = (height + 3) * row_stride;

  LatticeTile(const Slab& slab, const Lattice& lattice, Index first_t, Index first_m, Index end_m)
      : first_t(first_t), first_m(first_m), end_m(end_m) {
    constexpr double rounding = 1e-6;
    const double c = lattice.cosine;
    const double s = lattice.sine;
    const double row_offset = c * static_cast<double>(first_t);
    top = floor_of(row_offset) - slab.row_offset(0);
    row = row_offset - std::floor(row_offset);
    rows = floor_of(row + c * height + rounding) + 2;

    const double middle = s * static_cast<double>(first_t) + static_cast<double>(slab.n) / 2;
    left = floor_of(middle + static_cast<double>(first_m) / c - rounding) & -batch;
    column = middle - static_cast<double>(left);
    const double right = column + static_cast<double>(end_m - 1) / c + s * height;
    columns = round_up(floor_of(right + rounding) + 2, batch);
  }

  Index first_t;
  Index first_m;
  Index end_m;
  Index top;   ///< The first row of cells, in the slab.
  Index left;  ///< The first column of cells, from x = -n/2.
  Index rows;
  Index columns;
  double row;  ///< Where the point t = first_t, m = 0 lies from there.
  double column;
};

}  // namespace strobeam::cpu
