#include "kernels/common/markers/formulas.hpp"
#include "kernels/cuda/block_sum.cuh"
#include "kernels/cuda/markers/map_and_measure.cuh"

namespace strobeam::cuda {

constexpr int map_threads = 128;  // Their sums fit in the shared memory of any card.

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
    double delta = op.markers.delta(xi);
    markers::Point<double> z = op.map->shift;
    for (int a = 0; a < coordinates; ++a) {
      z[a] += op.map->dispersion[a] * delta;
      for (int b = 0; b < coordinates; ++b) z[a] += op.map->matrix[a][b] * xi[b * group_size];
    }
    for (int a = 0; op.moves && a < coordinates; ++a)
      z[a] = xi[a * group_size] = static_cast<Real>(z[a]);
    const double charge = xi[op.markers.charge_offset()];
    markers::add_powers(charge, z.data(), own.data());
    if (!op.markers.has_delta) continue;
    delta = op.map->delta_scale * delta + op.map->delta_shift;
    if (op.moves) delta = xi[coordinates * group_size] = static_cast<Real>(delta);
    markers::add_delta_powers(charge, z.data(), delta, own.data());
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
