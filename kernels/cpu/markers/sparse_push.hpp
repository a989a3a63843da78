// Markers that are fewer than the mesh has nodes work on the nodes themselves, since a table of
// polynomials for every cell would cost more than they do.
#pragma once

#include <cstdint>

#include "kernels/common/markers/formulas.hpp"

namespace strobeam::cpu {

template <class Real>
bool is_sparse(const markers::PushAndDeposit<Real>& op) {
  return op.markers.count() < op.cells * op.cells && (op.kick != nullptr || op.next != nullptr);
}

template <class Real>
void push_sparse_chunk(const markers::PushAndDeposit<Real>& op, Index chunk,
                       std::int64_t* deposit) {
  const auto cells = static_cast<int>(op.cells);
  for (Index k = 0; k < op.markers.chunk_size; ++k) {
    Real* values = op.markers.at(chunk * op.markers.chunk_size + k);
    const markers::Point<Real> xi = markers::push_marker(op, values);
    if (op.next == nullptr) continue;
    const markers::MeshPlace<Real> place(op.next->plane.place(xi, op.markers.delta(values)), cells);
    if (!place.inside) continue;
    const auto down = place.spline(0).value;
    const auto along = place.spline(1).value;
    for (int a = 0; a < 4; ++a) {
      std::int64_t* nodes = deposit + Index{place.row + a} * cells + place.column;
      const double charge = values[op.markers.charge_offset()] * down[a];
      // NOLINTNEXTLINE(bugprone-incorrect-roundings): it is never negative.
      for (int b = 0; b < 4; ++b) nodes[b] += static_cast<std::int64_t>(charge * along[b] + 0.5);
    }
  }
}

}  // namespace strobeam::cpu
