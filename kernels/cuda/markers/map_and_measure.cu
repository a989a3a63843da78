#include "kernels/common/markers/formulas.hpp"
#include "kernels/cuda/block_sum.cuh"
#include "kernels/cuda/markers/map_and_measure.cuh"

namespace strobeam::cuda {

constexpr int map_threads = 256;

/// One block takes one piece. Those of a chunk are interleaved.
template <class Real>
__global__ void map_and_measure_kernel(markers::MapAndMeasure<Real> op) {
  using markers::coordinates, markers::group_size;
  using markers::PowerSums;
  PowerSums own{};
  const Index chunk = blockIdx.x / op.pieces;
  for (Index k = blockIdx.x % op.pieces * map_threads + threadIdx.x; k < op.markers.chunk_size;
       k += op.pieces * map_threads) {
    Real* xi = op.markers.at(chunk * op.markers.chunk_size + k);
    markers::Point<double> z = op.map->shift;
    for (int a = 0; a < coordinates; ++a) {
      for (int b = 0; b < coordinates; ++b) z[a] += op.map->matrix[a][b] * xi[b * group_size];
    }
    for (int a = 0; op.moves && a < coordinates; ++a)
      z[a] = xi[a * group_size] = static_cast<Real>(z[a]);
    markers::add_powers<double>(xi[coordinates * group_size], z.data(), own.data());
  }
  own = block_total(own, static_cast<int>(threadIdx.x), map_threads,
                    [](PowerSums& to, const PowerSums& more) {
                      for (std::size_t term = 0; term < to.size(); ++term) to[term] += more[term];
                    });
  if (threadIdx.x == 0) op.by_piece[blockIdx.x] = own;
}

template <class Real>
void run(Device& device, const markers::MapAndMeasure<Real>& op) {
  if (op.markers.chunks == 0) return;
  device.section("moments", [&] {
    launch(device,
           {"map and measure",
            {op.markers.chunks * op.pieces},
            {map_threads},
            sizeof(markers::PowerSums) * map_threads},
           map_and_measure_kernel<Real>, op);
  });
}

STROBEAM_OPERATOR(markers::MapAndMeasure)

}  // namespace strobeam::cuda
