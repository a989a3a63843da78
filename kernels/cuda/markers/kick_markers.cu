#include "kernels/common/markers/kicks.hpp"
#include "kernels/cuda/operator.cuh"
#include "kernels/cuda/shared_charge.cuh"

namespace strobeam::cuda {

constexpr int kick_threads = 256;
constexpr int markers_per_thread = 8;

/// A block deposits in shared memory, and adds that to the whole. The sums are of integers, so
/// their order does not change a bit.
template <class Real>
__global__ void kick_markers_kernel(KickMarkers<Real> op, MeshScale<Real> mesh) {
  auto* own = shared<SharedCharge>();
  const int nodes = static_cast<int>(op.mesh.nodes());
  for (int k = static_cast<int>(threadIdx.x); k < nodes; k += kick_threads) own[k] = {};
  __syncthreads();

  const Markers<Real>& markers = op.markers;
  const Index first = Index{blockIdx.x} * kick_threads * markers_per_thread;
  for (int turn = 0; turn < markers_per_thread; ++turn) {
    const Index k = first + Index{turn} * kick_threads + threadIdx.x;
    if (k >= markers.count()) break;
    Real x = markers.x[k];
    Real y = markers.y[k];
    if (op.kick != nullptr) {
      mesh.kick(x, y, *op.kick, 1, op.field);
      markers.x[k] = x;
      markers.y[k] = y;
    }
    if (op.next == nullptr) continue;
    const auto [cell, u, falloff] = mesh.place(x * op.next->cosine + y * op.next->sine);
    const Real q = markers.charge[k];
    const auto shares = spline_shares(q, q * u, q * u * u, q * u * u * u);
    for (int a = 0; a < 4; ++a) own[cell + a].add(static_cast<Charge>(std::llrint(shares[a])));
  }

  __syncthreads();
  for (int k = static_cast<int>(threadIdx.x); k < nodes; k += kick_threads) {
    if (own[k].total() != 0) atomicAdd(reinterpret_cast<Charge*>(op.deposit) + k, own[k].total());
  }
}

template <class Real>
void run(Device& device, const KickMarkers<Real>& op) {
  if (op.markers.chunks == 0) return;
  device.section("kick", [&] {
    launch(device,
           {"kick",
            {divide_up(op.markers.count(), Index{kick_threads} * markers_per_thread)},
            {kick_threads},
            op.mesh.nodes() * sizeof(Charge)},
           kick_markers_kernel<Real>, op, MeshScale<Real>(op.mesh));
  });
}

template void apply(Device&, const KickMarkers<float>&);
template void apply(Device&, const KickMarkers<double>&);

}  // namespace strobeam::cuda
