#include "kernels/common/radial/kicks.hpp"
#include "kernels/cuda/operator.cuh"

namespace strobeam::cuda {

/// A point stays in registers. All threads read the same kick, whose cubics stay in the cache.
template <class Real>
__global__ void undo_kicks_kernel(UndoKicks<Real> op, MeshScale<Real> mesh) {
  const Index k = thread_column();
  if (k >= op.points) return;
  Real x = op.x[k];
  Real y = op.y[k];
  for (Index kick = op.count - 1; kick >= 0; --kick)
    mesh.kick(x, y, op.kicks[kick], -1, op.cubics + kick * op.mesh.cells());
  op.x[k] = x;
  op.y[k] = y;
}

template <class Real>
void run(Device& device, const UndoKicks<Real>& op) {
  constexpr Index threads = 128;
  device.section("undo kicks", [&] {
    launch(device, {"undo kicks", {divide_up(op.points, threads)}, {threads}},
           undo_kicks_kernel<Real>, op, MeshScale<Real>(op.mesh));
  });
}

STROBEAM_OPERATOR(UndoKicks)

}  // namespace strobeam::cuda
