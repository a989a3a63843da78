// Markers that are fewer than the mesh has nodes work on the nodes themselves, since a table of
// polynomials for every cell would cost more than they do.
#pragma once

#include <cmath>
#include <cstdint>

#include "kernels/common/markers/formulas.hpp"

namespace strobeam::cpu {

template <class Real>
bool is_sparse(const markers::PushAndDeposit<Real>& op) {
  return op.markers.count() < op.cells * op.cells;
}

template <class Real>
void push_sparse_chunk(const markers::PushAndDeposit<Real>& op, Index chunk,
                       std::int64_t* deposit) {
  using markers::group_size;
  const auto cells = static_cast<int>(op.cells);
  for (Index k = 0; k < op.markers.chunk_size; ++k) {
    Real* xi = op.markers.at(chunk * op.markers.chunk_size + k);
    const auto place_on = [&](const markers::MeshKick<Real>& mesh) {
      std::array<Real, 2> s{};
      for (Index a = 0; a < 4; ++a) {
        for (const Index axis : {0, 1}) s[axis] += mesh.rows[axis][a] * xi[a * group_size];
      }
      return markers::MeshPlace<Real>(s, cells);
    };
    if (op.kick != nullptr) {
      const auto [first, second] = place_on(*op.kick).gradient(*op.kick, op.potential, cells);
      for (Index a = 0; a < 4; ++a)
        xi[a * group_size] += op.kick->pushes[0][a] * first + op.kick->pushes[1][a] * second;
    }
    if (op.next == nullptr) continue;
    const auto place = place_on(*op.next);
    if (!place.inside) continue;
    const auto down = place.spline(0).value;
    const auto along = place.spline(1).value;
    for (int a = 0; a < 4; ++a) {
      std::int64_t* nodes = deposit + Index{place.row + a} * cells + place.column;
      const double charge = xi[4 * group_size] * down[a];
      // NOLINTNEXTLINE(bugprone-incorrect-roundings): it is never negative.
      for (int b = 0; b < 4; ++b) nodes[b] += static_cast<std::int64_t>(charge * along[b] + 0.5);
    }
  }
}

}  // namespace strobeam::cpu
