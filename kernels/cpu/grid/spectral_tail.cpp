// Two real rows go through one complex transform, as in the field solver of four dimensions.
#include "kernels/common/grid/picture.hpp"
#include "kernels/cpu/fftw.hpp"
#include "kernels/cpu/operator.hpp"

namespace strobeam::cpu {

void run(Device& device, const SpectralTail& op) {
  using Complex = std::complex<double>;
  const Index n = op.n;
  const Index stride = round_up(n, 4);
  const auto transformed = [&](const FftwBatch<double>& transform, Complex* in) {
    auto* out = scratch<Complex>(2 * stride) + stride;
    transform(reinterpret_cast<double*>(in), reinterpret_cast<double*>(out));
    return out;
  };
  device.section("picture", [&] {
    const Memory memory((n / 2 + 1) * stride * Index{sizeof(Complex)});
    auto* const columns = static_cast<Complex*>(memory.data());
    auto* const plain = scratch<double>(4 * stride);
    const FftwBatch<double> transform({static_cast<int>(n), 1, 1, 0}, FFTW_FORWARD, plain,
                                      plain + 2 * stride);
    parallel_for(n / 2, [&](Index pair) {
      auto* in = scratch<Complex>(2 * stride);
      const double* rows = op.picture + 2 * pair * n;
      for (Index j = 0; j < n; ++j) in[j] = {rows[j], rows[n + j]};
      const Complex* modes = transformed(transform, in);
      for (Index k = 0; k <= n / 2; ++k) {
        const Complex mirror = std::conj(modes[k == 0 ? 0 : n - k]);
        const Complex odd = (modes[k] - mirror) / 2.0;
        columns[k * stride + 2 * pair] = (modes[k] + mirror) / 2.0;
        columns[k * stride + 2 * pair + 1] = {odd.imag(), -odd.real()};
      }
    });
    parallel_for(n / 2 + 1, [&](Index across) {
      const Complex* modes = transformed(transform, columns + across * stride);
      Powers sums;
      for (Index down = 0; down < n; ++down) {
        const double power = op.images(across) * (modes[down].real() * modes[down].real() +
                                                  modes[down].imag() * modes[down].imag());
        sums.all += power;
        if (op.is_high(down) || op.is_high(across)) sums.tail += power;
      }
      op.by_column[across] = sums;
    });
  });
}

template void apply(Device&, const SpectralTail&);

}  // namespace strobeam::cpu
