// The field of a deposit, solved by one block, with a barrier after each array.
#pragma once

#include <cub/block/block_scan.cuh>

#include "kernels/common/radial/kicks.hpp"
#include "kernels/cuda/operator.cuh"

namespace strobeam::cuda {

inline constexpr int marker_threads = 256;

/// A value on each side of the axis, so that one scan serves both.
struct Sides {
  double right;
  double left;

  __device__ friend Sides operator+(Sides a, Sides b) {
    return {a.right + b.right, a.left + b.left};
  }
};

using SidesScan = cub::BlockScan<Sides, marker_threads>;
inline constexpr std::size_t scan_bytes = round_up(sizeof(SidesScan::TempStorage), 16);

/// The shared memory that holds the scan and two arrays.
template <class Real>
std::size_t field_bytes(const MarkerField<Real>& op) {
  return scan_bytes + 2 * (2 * op.reach() + 1) * sizeof(double);
}

/// Calls `body` with the numbers from `first` to `last` that fall to this thread.
template <class Body>
__device__ void for_nodes(Index first, Index last, const Body& body) {
  STROBEAM_NO_UNROLL
  for (int k = static_cast<int>(first + threadIdx.x); k <= static_cast<int>(last);
       k += marker_threads)
    body(k);
  __syncthreads();
}

__device__ inline double filtered(const FieldStencils::Stencil& stencil, const double* at) {
  constexpr int reach = FieldStencils::reach;
  double sum = stencil[reach] * *at;
  for (int a = 1; a <= reach; ++a) sum += stencil[reach + a] * (at[a] + at[-a]);
  return sum;
}

/// r E = the integral of r rho from the axis.
template <class Real>
__device__ void integrate_outward(const MarkerField<Real>& op, const double* load, double* field) {
  using Op = MarkerField<Real>;
  constexpr int points = FieldStencils::integration_points;
  const int shells = static_cast<int>(op.extent(Op::field_values));
  double* const kept = op.centre(Op::field_values);
  if (threadIdx.x == 0) field[0] = 0;
  Sides enclosed{};
  STROBEAM_NO_UNROLL
  for (int first = 1; first <= shells; first += marker_threads) {
    const int k = first + static_cast<int>(threadIdx.x);
    Sides charge{};
    for (int a = 0; a < points && k <= shells; ++a) {
      const double weight = op.stencils->integrate[a];
      charge = charge + Sides{weight * load[k - points / 2 + a], weight * load[points / 2 - a - k]};
    }
    Sides total{};
    SidesScan(*shared<SidesScan::TempStorage>()).InclusiveSum(charge, charge, total);
    if (k <= shells) {
      const double scale = op.mesh.spacing / k;
      kept[k] = field[k] = scale * (enclosed.right + charge.right);
      kept[-k] = field[-k] = scale * (enclosed.left + charge.left);
    }
    enclosed = enclosed + total;
    __syncthreads();
  }
}

/// The arrays take turns in two places: in shared memory, or else among the operator's own.
template <bool InShared, class Real>
__device__ void solve_in_block(const MarkerField<Real>& op) {
  using Op = MarkerField<Real>;
  auto* const room = reinterpret_cast<double*>(shared<char>() + scan_bytes);
  double* const one = InShared ? room + op.reach() : op.centre(Op::charges);
  double* const other = InShared ? one + 2 * op.reach() + 1 : op.centre(Op::spline);
  const int charged = static_cast<int>(op.extent(Op::charges));
  for_nodes(-op.reach(), op.reach(), [&](int k) {
    one[k] = std::abs(k) <= charged ? op.template charge_per_length<volatile std::int64_t>(k) : 0;
  });
  for_nodes(-op.extent(Op::density), op.extent(Op::density), [&](int k) {
    other[k] = k * (op.centre(Op::density)[k] = filtered(op.stencils->sharpen, one + k));
  });
  integrate_outward(op, other, one);
  const int origin = static_cast<int>(op.mesh.origin());
  for_nodes(0, op.mesh.nodes() - 1, [&](int node) {
    op.deposit[node] = 0;
    other[node - origin] = op.table[node] =
        static_cast<Real>(filtered(op.stencils->to_spline, one + node - origin));
  });
  for_nodes(0, op.mesh.cells() - 1,
            [&](int cell) { op.cubics[cell] = Cubic<Real>::of_spline(other + cell - origin); });
}

}  // namespace strobeam::cuda
