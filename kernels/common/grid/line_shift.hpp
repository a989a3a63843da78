// tests/kernels/plain.hpp says in a few lines what each operator here computes.
#pragma once

#include <array>

#include "kernels/common/arrays.hpp"

namespace strobeam {

/// The line at coordinate x moves by `shear` x + `kick` field(x).
struct Shift {
  double shear = 0;
  double kick = 0;
};

struct ShiftList {
  static constexpr int capacity = 13;

  std::array<Shift, capacity> shifts{};
  int count = 0;

  void add(const Shift& shift) { shifts.at(count++) = shift; }
};

/// Puts shifts in a back end's memory. They travel as the arguments of a kernel, which unlike a
/// copy does not make the host wait.
struct StoreShifts {
  ShiftList list;
  Shift* to;

  STROBEAM_HD void operator()(Index /*row*/, Index /*plane*/, Index k) const {
    to[k] = list.shifts[k];
  }
};

/// Moves each line of a one-plane array along itself, by FFT.
template <class Real>
struct LineShift {
  Slab slab;
  View<Real> f;
  const Shift* shift;
  RadialTable<Real> field;

  /// The angle by which mode 1 of a line turns.
  [[nodiscard]] STROBEAM_HD double angle(Index row) const {
    const Index offset = slab.row_offset(row);
    const double cells = shift->shear * static_cast<double>(offset) +
                         shift->kick * field.centre(0)[offset] / slab.spacing;
    return -full_turn * cells / static_cast<double>(slab.n);
  }
};

/// Exchanges the two axes of a one-plane array. Under the point symmetry the rows that are not
/// stored come from their mirror images.
template <class Real>
struct Transpose {
  Slab slab;
  View<const Real> in;
  View<Real> out;

  /// The input at a row and column of the whole grid.
  [[nodiscard]] STROBEAM_HD Real whole(Index row, Index column) const {
    if (row >= slab.first_row) return in.line(row - slab.first_row, 0)[column];
    return in.line(slab.n - row - slab.first_row, 0)[slab.n - column];
  }
};

}  // namespace strobeam
