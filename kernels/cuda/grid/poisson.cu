#include <cub/block/block_scan.cuh>

#include "kernels/common/grid/poisson.hpp"
#include "kernels/cuda/operator.cuh"

namespace strobeam::cuda {

constexpr int scan_threads = 128;
// Unlike Thrust's scans, a block scan allocates nothing and adds in a fixed order.
using Scan = cub::BlockScan<double, scan_threads>;

/// One block integrates one side of the axis in one plane.
template <class Real>
__global__ void poisson_kernel(Poisson<Real> op) {
  const Index plane = thread_plane();
  const Index side = blockIdx.x == 0 ? 1 : -1;
  double enclosed = 0;
  for (Index first = 0; first < op.shells(); first += scan_threads) {
    const Index shell = first + threadIdx.x;
    const bool inside = shell < op.shells();
    double charge = inside ? op.shell_charge(plane, side, shell) : 0;
    double total = 0;
    Scan(*shared<Scan::TempStorage>()).InclusiveSum(charge, charge, total);
    if (inside) op.store(plane, side, shell + 1, enclosed + charge);
    enclosed += total;
    __syncthreads();  // The next round reuses the scan's storage.
  }
}

template <class Real>
void run(Device& device, const Poisson<Real>& op) {
  device.section("poisson", [&] {
    launch(device, {"poisson", {2, 1, op.slab.planes}, {scan_threads}, sizeof(Scan::TempStorage)},
           poisson_kernel<Real>, op);
  });
}

STROBEAM_OPERATOR(Poisson)

}  // namespace strobeam::cuda
