#include "kernels/common/histograms.hpp"
#include "kernels/cuda/operator.cuh"
#include "kernels/cuda/shared_charge.cuh"

namespace strobeam::cuda {

constexpr int count_threads = 512;

/// With `InShared`, a block first sums all of the bins by itself.
template <class Real, bool InShared>
__global__ void count_markers_kernel(CountedMarkers<Real> markers, Histogram histogram,
                                     Charge* bins) {
  auto* own = shared<SharedCharge>();
  if constexpr (InShared) {
    for (Index k = threadIdx.x; k < histogram.bins(); k += count_threads) own[k] = {};
    __syncthreads();
  }
  const auto add = [&](Index bin, double share) {
    if constexpr (InShared) {
      own[bin].add(nearest_charge(share));
    } else {
      atomicAdd(&bins[bin], nearest_charge(share));
    }
  };
  const auto last = static_cast<double>(histogram.side - 1);
  for (Index k = thread_column(); k < markers.count; k += grid_threads()) {
    const Real* values = markers.at(k);
    double a = histogram.plane.shift[0];
    double b = histogram.plane.shift[1];
    for (int c = 0; c < 6; ++c) {
      const double xi = c < markers.coordinates ? values[c * markers.between_values] : 0;
      a += histogram.plane.rows[0][c] * xi;
      b += histogram.plane.rows[1][c] * xi;
    }
    const double charge = values[markers.coordinates * markers.between_values];
    if (histogram.kind == Histogram::Kind::distance) {
      const auto& form = histogram.form;
      const double square = std::fmax((form[0] * a + form[1] * b) * a + form[2] * b * b, 1.0);
      const double place = std::fmin(std::log(square) / Histogram::width, last - 1);
      const auto bin = static_cast<int>(place);
      add(bin, charge - charge * (place - bin));
      add(bin + 1, charge * (place - bin));
    } else if (a >= 0 && a < last && b >= 0 && b < last) {
      const auto i = static_cast<int>(a);
      const auto j = static_cast<int>(b);
      for (int down = 0; down < 2; ++down) {
        const double share = down == 1 ? charge * (a - i) : charge - charge * (a - i);
        add((i + down) * histogram.side + j, share - share * (b - j));
        add((i + down) * histogram.side + j + 1, share * (b - j));
      }
    }
  }
  if constexpr (InShared) {
    __syncthreads();
    for (Index k = threadIdx.x; k < histogram.bins(); k += count_threads) {
      if (own[k].total() != 0) atomicAdd(&bins[k], own[k].total());
    }
  }
}

template <class Real>
void run(Device& device, const CountMarkers<Real>& op) {
  if (op.markers.count == 0) return;
  device.section("histograms", [&] {
    auto* bins = reinterpret_cast<Charge*>(op.bins);
    for (int k = 0; k < op.count; bins += op.histograms.at(k++).bins()) {
      const Histogram& histogram = op.histograms.at(k);
      const Index bytes = histogram.bins() * Index{sizeof(SharedCharge)};
      const bool fits = bytes <= device.most_shared_bytes();
      const Index resident = fits ? std::min<Index>(device.most_shared_bytes() / bytes, 4) : 4;
      launch(device,
             {"histogram",
              {blocks_for(device, op.markers.count, count_threads, resident)},
              {count_threads},
              static_cast<std::size_t>(fits ? bytes : 0)},
             fits ? count_markers_kernel<Real, true> : count_markers_kernel<Real, false>,
             op.markers, histogram, bins);
    }
  });
}

STROBEAM_OPERATOR(CountMarkers)

}  // namespace strobeam::cuda
