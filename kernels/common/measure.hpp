// tests/kernels/plain.hpp says in a few lines what each operator here computes.
#pragma once

#include "kernels/common/arrays.hpp"
#include "model/moments.hpp"

namespace strobeam {

/// Sums along one line, or part of it, with xi2 in cells.
struct LineSums {
  double f = 0;
  double xi2_f = 0;
  double xi2_xi2_f = 0;
  double square = 0;
  double ends_square = 0;
};

/// A slab's share of each plane's moments, summed by groups of rows and then over the groups.
template <class Real>
struct Measure {
  static constexpr Index group_rows = 16;

  Slab slab;
  View<const Real> f;
  Moments* partials;  ///< [group][plane]
  Moments* totals;    ///< [plane]

  [[nodiscard]] STROBEAM_HD Index groups() const { return divide_up(slab.rows, group_rows); }

  [[nodiscard]] STROBEAM_HD Moments& partial(Index group, Index plane) const {
    return partials[group * slab.planes + plane];
  }

  STROBEAM_HD void add_line(Moments& sum, Index row, const LineSums& line) const {
    const double h = slab.spacing;
    const double xi1 = h * static_cast<double>(slab.row_offset(row));
    const bool on_wall = slab.first_row + row == 0 || slab.first_row + row == slab.n - 1;
    sum.add((slab.mirrored ? 2 : 1) * slab.share(row) * h * h,
            {line.f, xi1 * xi1 * line.f, xi1 * h * line.xi2_f, h * h * line.xi2_xi2_f, line.square,
             on_wall ? line.square : line.ends_square});
  }

  STROBEAM_HD void add_groups(Index plane) const {
    Moments sum;
    for (Index group = 0; group < groups(); ++group) sum.add(1, partial(group, plane));
    totals[plane] = sum;
  }
};

}  // namespace strobeam
