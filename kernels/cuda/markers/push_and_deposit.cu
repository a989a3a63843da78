// A block sums the middle of the mesh, its tile, in shared memory. The markers beyond it wait in a
// list, and then deposit in global memory with a thread for each node. So a warp's atomic sums fall
// on a few lines of memory, and not on 32.
#include <algorithm>

#include "kernels/common/markers/formulas.hpp"
#include "kernels/cuda/markers/map_and_measure.cuh"
#include "kernels/cuda/shared_charge.cuh"

namespace strobeam::cuda {

constexpr int push_threads = 512;

template <class Real>
struct OuterMarker {
  std::array<Real, 2> share;
  Real charge;
  int first_node;
};

template <class Real>
struct OuterList {
  std::array<OuterMarker<Real>, push_threads> markers;
  std::array<unsigned, 2> counts;  ///< One is filled while the other is cleared.
};

template <class Real>
__device__ Charge share_of(Real charge, Real down, Real along) {
  return static_cast<Charge>(std::llrint(charge * down * along));
}

/// Returns the marker, if it deposits beyond the tile, and else one without charge.
template <class Real>
__device__ OuterMarker<Real> pass_marker(const markers::PushAndDeposit<Real>& op, Real* values,
                                         SharedCharge* own, int tile) {
  const int cells = static_cast<int>(op.cells);
  const markers::Point<Real> xi = markers::push_marker(op, values);
  if (op.next == nullptr) return {};
  const markers::MeshPlace<Real> place(op.next->plane.place(xi, op.markers.delta(values)), cells);
  const Real charge = values[op.markers.charge_offset()];
  if (!place.inside || charge == 0) return {};
  const int i = place.row - (cells - tile) / 2;
  const int j = place.column - (cells - tile) / 2;
  if (i < 0 || j < 0 || i + 4 > tile || j + 4 > tile)
    return {place.share, charge, place.row * cells + place.column};
  const auto down = place.spline(0);
  const auto along = place.spline(1);
  for (int a = 0; a < 4; ++a) {
    for (int b = 0; b < 4; ++b)
      own[(i + a) * tile + j + b].add(share_of(charge, down.value[a], along.value[b]));
  }
  return {};
}

template <class Real>
__device__ void deposit_outer(const OuterMarker<Real>* markers, int count, int cells,
                              Charge* whole) {  // NOLINT(readability-non-const-parameter)
  const int a = static_cast<int>(threadIdx.x) / 4 % 4;
  const int b = static_cast<int>(threadIdx.x) % 4;
  const auto weight = [](Real share, int node) {
    const auto all = markers::CubicSpline<Real>(share).value;
    return node < 2 ? (node == 0 ? all[0] : all[1]) : (node == 2 ? all[2] : all[3]);
  };
  for (int k = static_cast<int>(threadIdx.x) / 16; k < count; k += push_threads / 16) {
    const OuterMarker<Real> marker = markers[k];
    atomicAdd(&whole[marker.first_node + a * cells + b],
              share_of(marker.charge, weight(marker.share[0], a), weight(marker.share[1], b)));
  }
}

template <class Real>
__global__ void __launch_bounds__(push_threads)
    push_and_deposit_kernel(markers::PushAndDeposit<Real> op, int tile) {
  const int cells = static_cast<int>(op.cells);
  const int thread = static_cast<int>(threadIdx.x);
  auto* own = shared<SharedCharge>();
  auto* outer = reinterpret_cast<OuterList<Real>*>(own + Index{tile} * tile);
  auto* whole = reinterpret_cast<Charge*>(op.deposit);
  const bool has_outer = op.next != nullptr && tile < cells;
  for (int k = thread; k < tile * tile; k += push_threads) own[k] = {};
  if (has_outer && thread == 0) outer->counts = {};
  if (op.next != nullptr) __syncthreads();

  int turn = 0;
  for (Index k = thread_column(); k - thread < op.markers.count(); k += grid_threads(), turn ^= 1) {
    OuterMarker<Real> marker{};
    if (k < op.markers.count()) marker = pass_marker(op, op.markers.at(k), own, tile);
    if (!has_outer) continue;
    if (marker.charge != 0) outer->markers[atomicAdd(&outer->counts[turn], 1U)] = marker;
    __syncthreads();
    deposit_outer(outer->markers.data(), static_cast<int>(outer->counts[turn]), cells, whole);
    if (thread == 0) outer->counts[turn ^ 1] = 0;
    __syncthreads();
  }

  if (op.next != nullptr) __syncthreads();
  const int corner = (cells - tile) / 2;
  for (int k = thread; k < tile * tile; k += push_threads) {
    if (own[k].total() != 0)
      atomicAdd(&whole[(corner + k / tile) * cells + corner + k % tile], own[k].total());
  }
}

/// The widest that the card has room for. But a block must clear its tile and add it up, which
/// should not outweigh the sums that its markers save.
template <class Real>
Index tile_for(const Device& device, const markers::PushAndDeposit<Real>& op) {
  if (op.next == nullptr) return 0;
  constexpr Index node_bytes = sizeof(SharedCharge);
  constexpr Index least_nodes = Index{64} * 64;
  const Index worthwhile = std::max(least_nodes, 4 * op.markers.count() / device.multiprocessors());
  if (op.cells * op.cells <= std::min(worthwhile, device.most_shared_bytes() / node_bytes))
    return op.cells;
  const Index room = (device.most_shared_bytes() - Index{sizeof(OuterList<Real>)}) / node_bytes;
  return static_cast<Index>(std::sqrt(std::min(worthwhile, room)));
}

template <class Real>
void run(Device& device, const markers::PushAndDeposit<Real>& op) {
  if (op.markers.chunks == 0) return;
  const Index tile = tile_for(device, op);
  const std::size_t bytes = sizeof(SharedCharge) * tile * tile +
                            (tile > 0 && tile < op.cells ? sizeof(OuterList<Real>) : 0);
  const Index resident = 2 * static_cast<Index>(bytes) <= device.most_shared_bytes() ? 2 : 1;
  device.section("kick", [&] {
    launch(device,
           {"push and deposit",
            {blocks_for(device, op.markers.count(), push_threads, resident)},
            {push_threads},
            bytes},
           push_and_deposit_kernel<Real>, op, static_cast<int>(tile));
  });
}

template <class Real>
void run(Device& device, const markers::PushAndMap<Real>& op) {
  run(device, op.push);
  apply(device, op.map);
}

STROBEAM_OPERATOR(markers::PushAndMap)
STROBEAM_OPERATOR(markers::PushAndDeposit)

}  // namespace strobeam::cuda
