// A block sums the middle of the mesh, its tile, in shared memory. The few markers beyond it
// deposit in global memory.
#include "kernels/common/bunch/formulas.hpp"
#include "kernels/cuda/operator.cuh"
#include "kernels/cuda/shared_charge.cuh"

namespace strobeam::cuda {

constexpr int deposit_threads = 512;

/// Calls `add(node, charge)` for a stencil on a cube of that side, which starts at the node
/// `corner` each way.
template <class Add>
__device__ void spread_charge(const bunch::MeshPlace& place, double charge, int side, int corner,
                              const Add& add) {
  const auto ahead = place.spline(0).value;
  const auto down = place.spline(1).value;
  const auto along = place.spline(2).value;
  const int first =
      ((place.first[0] - corner) * side + place.first[1] - corner) * side + place.first[2] - corner;
  for (int a = 0; a < 4; ++a) {
    for (int b = 0; b < 4; ++b) {
      const double in_row = charge * ahead[a] * down[b];
      for (int c = 0; c < 4; ++c)
        add(first + (a * side + b) * side + c, nearest_charge(in_row * along[c]));
    }
  }
}

template <class Real>
__global__ void __launch_bounds__(deposit_threads)
    deposit_bunch_kernel(bunch::Deposit<Real> op, int tile) {
  const int cells = static_cast<int>(op.cells);
  const int corner = (cells - tile) / 2;
  auto* own = shared<SharedCharge>();
  auto* whole = reinterpret_cast<Charge*>(op.deposit);
  for (int k = static_cast<int>(threadIdx.x); k < tile * tile * tile; k += deposit_threads)
    own[k] = {};
  __syncthreads();

  for (Index k = thread_column(); k < op.markers.count(); k += grid_threads()) {
    const Real* values = op.markers.at(k);
    const double charge = values[bunch::charge_offset];
    if (charge == 0) continue;
    const bunch::Point u{values[0], 0, values[2 * bunch::group_size], 0,
                         values[4 * bunch::group_size]};
    const bunch::MeshPlace place(*op.mesh, u.data(), cells);
    bool in_tile = true;
    for (const int first : place.first)
      in_tile = in_tile && first >= corner && first + 4 <= corner + tile;
    if (!place.inside) {
      atomicAdd(reinterpret_cast<Charge*>(op.outside), nearest_charge(charge));
    } else if (in_tile) {
      spread_charge(place, charge, tile, corner,
                    [&](int node, Charge share) { own[node].add(share); });
    } else {
      spread_charge(place, charge, cells, 0,
                    [&](int node, Charge share) { atomicAdd(&whole[node], share); });
    }
  }

  __syncthreads();
  for (int k = static_cast<int>(threadIdx.x); k < tile * tile * tile; k += deposit_threads) {
    const int node = ((corner + k / (tile * tile)) * cells + corner + k / tile % tile) * cells +
                     corner + k % tile;
    if (own[k].total() != 0) atomicAdd(&whole[node], own[k].total());
  }
}

template <class Real>
void run(Device& device, const bunch::Deposit<Real>& op) {
  if (op.markers.chunks == 0) return;
  constexpr Index node_bytes = sizeof(SharedCharge);
  const Index tile =
      std::min(op.cells, static_cast<Index>(std::cbrt(device.most_shared_bytes() / node_bytes)));
  const Index bytes = node_bytes * tile * tile * tile;
  const Index resident = 2 * bytes <= device.most_shared_bytes() ? 2 : 1;
  device.section("deposit", [&] {
    launch(device,
           {"deposit",
            {blocks_for(device, op.markers.count(), deposit_threads, resident)},
            {deposit_threads},
            static_cast<std::size_t>(bytes)},
           deposit_bunch_kernel<Real>, op, static_cast<int>(tile));
  });
}

STROBEAM_OPERATOR(bunch::Deposit)

}  // namespace strobeam::cuda
