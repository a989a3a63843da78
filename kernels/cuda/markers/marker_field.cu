#include <cub/block/block_scan.cuh>

#include "kernels/common/markers/kicks.hpp"
#include "kernels/cuda/operator.cuh"

namespace strobeam::cuda {

constexpr int mesh_threads = 128;
using MeshScan = cub::BlockScan<double, mesh_threads>;

template <class Real>
__device__ void filter_nodes(const MarkerField<Real>& op, const FieldStencils::Stencil& stencil,
                             typename MarkerField<Real>::Array in,
                             typename MarkerField<Real>::Array out) {
  for (Index k = threadIdx.x - op.extent(out); k <= op.extent(out); k += mesh_threads) {
    double sum = 0;
    for (int a = -FieldStencils::reach; a <= FieldStencils::reach; ++a)
      sum += stencil[a + FieldStencils::reach] * op.centre(in)[k + a];
    op.centre(out)[k] = sum;
  }
  __syncthreads();
}

template <class Real>
__device__ void integrate_outward(const MarkerField<Real>& op, Index side) {
  using Op = MarkerField<Real>;
  constexpr int points = FieldStencils::integration_points;
  const Index shells = op.extent(Op::field_values);
  double enclosed = 0;
  for (Index first = 0; first < shells; first += mesh_threads) {
    const Index shell = first + threadIdx.x;
    double charge = 0;
    for (int a = 0; a < points && shell < shells; ++a) {
      const Index node = shell + 1 - points / 2 + a;
      charge += op.stencils->integrate[a] * static_cast<double>(node) *
                op.centre(Op::density)[side * node];
    }
    double total = 0;
    MeshScan(*shared<MeshScan::TempStorage>()).InclusiveSum(charge, charge, total);
    if (shell < shells) {
      op.centre(Op::field_values)[side * (shell + 1)] =
          op.mesh.spacing * (enclosed + charge) / static_cast<double>(side * (shell + 1));
    }
    enclosed += total;
    __syncthreads();
  }
}

/// The mesh is small, so one block solves it, with a barrier after each array.
template <class Real>
__global__ void marker_field_kernel(MarkerField<Real> op) {
  using Op = MarkerField<Real>;
  const Index thread = threadIdx.x;
  for (Index k = thread - op.extent(Op::charges); k <= op.extent(Op::charges); k += mesh_threads)
    op.centre(Op::charges)[k] = op.charge_per_length(k);
  __syncthreads();
  filter_nodes(op, op.stencils->sharpen, Op::charges, Op::density);
  integrate_outward(op, 1);
  integrate_outward(op, -1);
  filter_nodes(op, op.stencils->to_spline, Op::field_values, Op::spline);
  for (Index k = thread; k < op.mesh.nodes(); k += mesh_threads) {
    op.deposit[k] = 0;
    op.table[k] = static_cast<Real>(op.centre(Op::spline)[k - op.mesh.origin()]);
  }
  __syncthreads();
  for (Index cell = thread; cell < op.mesh.cells(); cell += mesh_threads)
    op.cubics[cell] = Cubic<Real>::of_spline(op.table + cell);
}

template <class Real>
void run(Device& device, const MarkerField<Real>& op) {
  device.section("marker field", [&] {
    launch(device, {"marker field", {1}, {mesh_threads}, sizeof(MeshScan::TempStorage)},
           marker_field_kernel<Real>, op);
  });
}

template void apply(Device&, const MarkerField<float>&);
template void apply(Device&, const MarkerField<double>&);

}  // namespace strobeam::cuda
