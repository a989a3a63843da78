
#include "kernels/cuda/radial/block_field.cuh"
#include "kernels/cuda/shared_charge.cuh"

namespace strobeam::cuda {

/// A block deposits in shared memory, and adds that to the whole. The sums are of integers, so
/// their order does not change a bit.
template <class Real>
__device__ void kick_and_deposit(const KickMarkers<Real>& op, const MeshScale<Real>& mesh) {
  auto* own = shared<SharedCharge>();
  for_nodes(0, op.mesh.nodes() - 1, [&](int node) { own[node] = {}; });

  const KickIn<Real> kick = op.kick != nullptr ? *op.kick : KickIn<Real>{};
  const KickIn<Real> next = op.next != nullptr ? *op.next : KickIn<Real>{};
  const Real along_x = next.cosine * mesh.inverse_spacing;
  const Real along_y = next.sine * mesh.inverse_spacing;
  const Markers<Real>& markers = op.markers;
  const Index count = markers.count();
  STROBEAM_NO_UNROLL
  for (Index k = thread_column(); k < count; k += grid_threads()) {
    Real x = markers.x[k];
    Real y = markers.y[k];
    const Real q = markers.charge[k];
    if (op.kick != nullptr) {
      mesh.kick(x, y, kick, 1, op.field);
      markers.x[k] = x;
      markers.y[k] = y;
    }
    if (op.next == nullptr) continue;
    const auto [cell, u] = mesh.place(x * along_x + y * along_y);
    const auto shares = spline_shares(q, q * u, q * u * u, q * u * u * u);
    for (int a = 0; a < 4; ++a) own[cell + a].add(nearest_charge(shares[a]));
  }

  __syncthreads();
  for_nodes(0, op.mesh.nodes() - 1, [&](int node) {
    if (own[node].total() != 0)
      atomicAdd(reinterpret_cast<Charge*>(op.deposit) + node, own[node].total());
    __threadfence();
  });
}

template <class Real>
__global__ void kick_markers_kernel(KickMarkers<Real> op, MeshScale<Real> mesh) {
  kick_and_deposit(op, mesh);
}

/// The block that finishes last solves for the field, which saves a launch. No block waits for
/// another, so they need not all be on the card at once.
template <class Real>
__global__ void kick_and_solve_kernel(KickAndSolve<Real> op, MeshScale<Real> mesh) {
  kick_and_deposit(op.kick, mesh);
  unsigned* earlier = shared<unsigned>();
  if (threadIdx.x == 0) {
    __threadfence();
    *earlier = atomicAdd(op.arrivals, 1U);
  }
  __syncthreads();
  if (*earlier + 1 < gridDim.x) return;
  __threadfence();
  *op.arrivals = 0;
  solve_in_block<true>(op.field);
}

/// Each block clears and adds up a mesh, so there are no more than fill the card, and each thread
/// has two markers at least.
template <class Real>
Launch over_markers(const Device& device, const KickMarkers<Real>& op) {
  constexpr Index blocks_per_multiprocessor = 4;
  return {"kick",
          {blocks_for(device, op.markers.count() / 2, marker_threads, blocks_per_multiprocessor)},
          {marker_threads},
          op.mesh.nodes() * sizeof(SharedCharge)};
}

template <class Real>
void run(Device& device, const KickMarkers<Real>& op) {
  if (op.markers.chunks == 0) return;
  device.section("kick", [&] {
    launch(device, over_markers(device, op), kick_markers_kernel<Real>, op,
           MeshScale<Real>(op.mesh));
  });
}

extern template void apply(Device&, const MarkerField<float>&);
extern template void apply(Device&, const MarkerField<double>&);

template <class Real>
void run(Device& device, const KickAndSolve<Real>& op) {
  // With more, fewer of the kick's blocks would fit a multiprocessor.
  constexpr std::size_t most_bytes = std::size_t{16} * 1024;
  if (field_bytes(op.field) > most_bytes || op.kick.markers.chunks == 0) {
    run(device, op.kick);
    return apply(device, op.field);
  }
  Launch how = over_markers(device, op.kick);
  how.shared_bytes = field_bytes(op.field);
  device.section("kick", [&] {
    launch(device, how, kick_and_solve_kernel<Real>, op, MeshScale<Real>(op.kick.mesh));
  });
}

STROBEAM_OPERATOR(KickMarkers)
STROBEAM_OPERATOR(KickAndSolve)

}  // namespace strobeam::cuda
