#pragma once

#include <algorithm>

#include "backends/buffer.hpp"
#include "kernels/common/device_options.hpp"

namespace strobeam {

template <class Device>
double triad_bandwidth_on(const DeviceOptions& options, Index free_bytes) {
  Device device(options);
  // 768 MiB in all, or an eighth of a small memory.
  constexpr Index bytes_in_a_row = Index{3} * 4096 * 8 * sizeof(double);
  const Slab slab{
      .n = 4096, .planes = 8, .rows = std::clamp<Index>(free_bytes / 8 / bytes_in_a_row, 64, 1024)};
  const Array<Device, double> a(slab);
  const Array<Device, double> b(slab);
  const Array<Device, double> c(slab);
  double best = 0;
  for (int repeat = 0; repeat < 5; ++repeat) {
    const double seconds =
        device.time([&] { for_each(device, cells_of(slab), Combine<double>{a, 1, b, 3, c}); });
    best = std::max(
        best, static_cast<double>(3 * sizeof(double) * slab.n * slab.planes * slab.rows) / seconds);
  }
  return best;
}

}  // namespace strobeam
