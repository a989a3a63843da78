#include <utility>

#include "kernels/common/grid/picture.hpp"
#include "kernels/cuda/block_sum.cuh"
#include "kernels/cuda/fft.hpp"

namespace strobeam::cuda {

constexpr int picture_threads = 128;

__device__ inline Powers total_powers(const Powers& own) {
  return block_total(
      own, static_cast<int>(threadIdx.x), picture_threads,
      [](Powers& to, const Powers& more) { to = {to.tail + more.tail, to.all + more.all}; });
}

inline Launch over_lines(const char* name, Index lines) {
  return {name, {lines}, {picture_threads}, sizeof(Powers) * picture_threads};
}

/// One block takes one row.
template <class Real>
__global__ void slice_kernel(Slice<Real> op) {
  const Slab& slab = op.slab;
  Powers own;
  for (Index column = threadIdx.x; column < slab.n; column += picture_threads) {
    for (Index first = 0; first < op.sums; first += op.sums_at_a_time) {
      std::array<double, Slice<Real>::sums_at_a_time> sums{};
      for (Index l = 0; l < slab.planes; ++l) {
        const double f = op.f.line(blockIdx.x, l)[column];
        if (first == 0) own.all += f * f;
        for (Index k = 0; k < op.sums_at_a_time; ++k)
          sums[k] += op.weights[(first + k) * slab.planes + l] * f;
      }
      if (first == 0) op.out[blockIdx.x * slab.n + column] = std::exchange(sums[0], 0);
      for (const double sum : sums) own.tail += sum * sum;
    }
  }
  own = total_powers(own);
  if (threadIdx.x == 0) op.by_row[blockIdx.x] = own;
}

template <class Real>
void run(Device& device, const Slice<Real>& op) {
  device.section("picture", [&] {
    launch(device, over_lines("slice", op.slab.rows), slice_kernel<Real>, op);
  });
}

void run(Device& device, const TurnToLaboratory& op) {
  device.section("picture", [&] { launch_cells(device, "turning", {op.n, 1, op.n}, op); });
}

/// One block takes one column of modes.
__global__ void spectral_tail_kernel(SpectralTail op, const Complex<double>* modes) {
  Powers own;
  for (Index down = threadIdx.x; down < op.n; down += picture_threads) {
    const Complex<double> mode = modes[down * (op.n / 2 + 1) + blockIdx.x];
    const double power = op.images(blockIdx.x) * (mode.re * mode.re + mode.im * mode.im);
    own.all += power;
    if (op.is_high(down) || op.is_high(blockIdx.x)) own.tail += power;
  }
  own = total_powers(own);
  if (threadIdx.x == 0) op.by_column[blockIdx.x] = own;
}

void run(Device& device, const SpectralTail& op) {
  device.section("picture", [&] {
    const Index n = op.n;
    const FftBatch<double> transform(device, n);
    const Memory modes(n * (n / 2 + 1) * Index{sizeof(Complex<double>)});
    // The transform may destroy its input.
    const Memory copy(n * n * Index{sizeof(double)});
    const View<const double> in{op.picture, n, 0};
    launch_cells(device, "copying", {n, 1, n},
                 Combine<double>{{static_cast<double*>(copy.data()), n, 0}, 1, in, 0, in});
    transform.forward(static_cast<double*>(copy.data()),
                      static_cast<Complex<double>*>(modes.data()));
    launch(device, over_lines("spectral tail", n / 2 + 1), spectral_tail_kernel, op,
           static_cast<const Complex<double>*>(modes.data()));
    device.synchronise();
  });
}

STROBEAM_OPERATOR(Slice)
template void apply(Device&, const TurnToLaboratory&);
template void apply(Device&, const SpectralTail&);

}  // namespace strobeam::cuda
