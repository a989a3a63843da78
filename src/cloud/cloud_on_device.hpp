#pragma once

#include <algorithm>

#include "backends/buffer.hpp"
#include "kernels/common/histograms.hpp"
#include "parallel/ranks.hpp"

namespace strobeam {

/// The bins of each histogram, over the markers of all ranks. Those stay on their devices.
template <class Device, class Real>
std::vector<std::vector<double>> count_markers(Device& device, const Ranks& ranks,
                                               const CountedMarkers<Real>& markers,
                                               std::span<const Histogram> histograms) {
  std::vector<std::vector<double>> all;
  while (!histograms.empty()) {
    // A large picture is counted alone, to bound the memory.
    constexpr Index bins_at_a_time = Index{1} << 20;
    CountMarkers<Real> op{markers};
    Index size = 0;
    for (; !histograms.empty() && op.count < op.most && size < bins_at_a_time;
         histograms = histograms.subspan(1))
      size += (op.histograms.at(op.count++) = histograms.front()).bins();
    const Buffer<Device, std::int64_t> bins(size);
    op.bins = bins.data();
    apply(device, op);
    const auto whole = bins.download(device, size);
    auto next = whole.begin();
    for (int k = 0; k < op.count; next += op.histograms.at(k++).bins())
      ranks.sum(all.emplace_back(next, next + op.histograms.at(k).bins()));
  }
  return all;
}

}  // namespace strobeam
