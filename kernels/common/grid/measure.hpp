// tests/kernels/plain.hpp says in a few lines what each operator here computes.
#pragma once

#include "kernels/common/arrays.hpp"
#include "kernels/common/moments.hpp"

namespace strobeam {

/// Sums along one line, or part of it, with xi2 in cells.
struct LineSums {
  double f = 0;
  double xi2_f = 0;
  double xi2_xi2_f = 0;
  double square = 0;
  double ends_square = 0;
  double cube_f = 0;    ///< Of xi2^3 f.
  double fourth_f = 0;  ///< Of xi2^4 f.
};

/// A slab's share of each plane's moments, summed by groups of rows and then over the groups.
template <class Real>
struct Measure {
  static constexpr Index group_rows = 16;

  Slab slab;
  View<const Real> f;
  Moments* partials;  ///< [group][plane]
  Moments* totals;    ///< [plane]
  /// [row][plane], if a stage has taken them already. Those of empty rows are not read.
  const LineSums* lines = nullptr;

  [[nodiscard]] STROBEAM_HD Index groups() const { return divide_up(slab.rows, group_rows); }

  [[nodiscard]] STROBEAM_HD Moments& partial(Index group, Index plane) const {
    return partials[group * slab.planes + plane];
  }

  STROBEAM_HD void add_line(Moments& sum, Index row, const LineSums& line) const {
    const double h = slab.spacing;
    const double xi1 = h * static_cast<double>(slab.row_offset(row));
    const bool on_wall = slab.first_row + row == 0 || slab.first_row + row == slab.n - 1;
    const double xx = xi1 * xi1;
    const double y1 = h * line.xi2_f;
    const double y2 = h * h * line.xi2_xi2_f;
    const double y3 = h * h * h * line.cube_f;
    const double y4 = h * h * h * h * line.fourth_f;
    Moments own{line.f,
                xx * line.f,
                xi1 * h * line.xi2_f,
                y2,
                line.square,
                on_wall ? line.square : line.ends_square,
                {xi1 * line.f, y1},
                {xx * xi1 * line.f, xx * y1, xi1 * y2, y3},
                {xx * xx * line.f, xx * xi1 * y1, xx * y2, xi1 * y3, y4}};
    if (slab.mirrored) own.drop_odd();
    sum.add((slab.mirrored ? 2 : 1) * slab.share(row) * h * h, own);
  }

  STROBEAM_HD void add_groups(Index plane) const {
    Moments sum;
    for (Index group = 0; group < groups(); ++group) sum.add(1, partial(group, plane));
    totals[plane] = sum;
  }
};

}  // namespace strobeam
