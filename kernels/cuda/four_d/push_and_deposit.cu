#include <algorithm>

#include "kernels/common/four_d/formulas.hpp"
#include "kernels/cuda/operator.cuh"
#include "kernels/cuda/shared_charge.cuh"

namespace strobeam::cuda {

constexpr int push_threads = 256;
/// Nodes each way of the mesh's middle, which a block sums in shared memory: 32 KiB.
constexpr int widest_tile = 64;

template <class Real>
__device__ four_d::MeshPlace<Real> place_of(const four_d::MeshKick<Real>& kick,
                                            const std::array<Real, 4>& xi, int cells) {
  std::array<Real, 2> s{};
  for (int a = 0; a < 4; ++a) {
    s[0] += kick.rows[0][a] * xi[a];
    s[1] += kick.rows[1][a] * xi[a];
  }
  return {s, cells};
}

/// Most markers lie in the middle of a large mesh. The others deposit in global memory.
template <class Real>
__global__ void push_and_deposit_kernel(four_d::PushAndDeposit<Real> op, int tile, Index stride) {
  using four_d::group_size;
  const int cells = static_cast<int>(op.cells);
  const int corner = (cells - tile) / 2;
  auto* own = shared<SharedCharge>();
  auto* whole = reinterpret_cast<Charge*>(op.deposit);
  for (int k = static_cast<int>(threadIdx.x); k < tile * tile; k += push_threads) own[k] = {};
  __syncthreads();

  for (Index k = thread_column(); k < op.markers.count(); k += stride) {
    Real* values = op.markers.at(k);
    std::array<Real, 4> xi{};
    for (int a = 0; a < 4; ++a) xi[a] = values[a * group_size];
    if (op.kick != nullptr) {
      const auto gradient = place_of(*op.kick, xi, cells).gradient(*op.kick, op.potential, cells);
      for (int a = 0; a < 4; ++a) {
        xi[a] += op.kick->pushes[0][a] * gradient[0] + op.kick->pushes[1][a] * gradient[1];
        values[a * group_size] = xi[a];
      }
    }
    if (op.next == nullptr) continue;
    const auto place = place_of(*op.next, xi, cells);
    const Real charge = values[4 * group_size];
    if (!place.inside || charge == 0) continue;
    const auto down = place.spline(0);
    const auto along = place.spline(1);
    const auto deposit_with = [&](const auto& add) {
      for (int a = 0; a < 4; ++a) {
        for (int b = 0; b < 4; ++b)
          add(a, b, static_cast<Charge>(std::llrint(charge * down.value[a] * along.value[b])));
      }
    };
    const int i = place.row - corner;
    const int j = place.column - corner;
    if (i >= 0 && j >= 0 && i + 4 <= tile && j + 4 <= tile) {
      deposit_with([&](int a, int b, Charge share) { own[(i + a) * tile + j + b].add(share); });
    } else {
      deposit_with([&](int a, int b, Charge share) {
        atomicAdd(&whole[(place.row + a) * cells + place.column + b], share);
      });
    }
  }

  __syncthreads();
  for (int k = static_cast<int>(threadIdx.x); k < tile * tile; k += push_threads) {
    if (own[k].total() != 0)
      atomicAdd(&whole[(corner + k / tile) * cells + corner + k % tile], own[k].total());
  }
}

template <class Real>
void run(Device& device, const four_d::PushAndDeposit<Real>& op) {
  if (op.markers.chunks == 0) return;
  // Each block clears and adds up a tile, so there are no more than fill the card.
  constexpr Index blocks_per_multiprocessor = 3;
  const Index blocks = std::min(divide_up(op.markers.count(), Index{push_threads}),
                                blocks_per_multiprocessor * device.multiprocessors());
  const int tile = std::min(static_cast<int>(op.cells), widest_tile);
  device.section("kick", [&] {
    launch(device,
           {"push and deposit", {blocks}, {push_threads}, sizeof(SharedCharge) * tile * tile},
           push_and_deposit_kernel<Real>, op, tile, blocks * push_threads);
  });
}

template void apply(Device&, const four_d::PushAndDeposit<float>&);
template void apply(Device&, const four_d::PushAndDeposit<double>&);

}  // namespace strobeam::cuda
