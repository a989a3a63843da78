#include "kernels/cuda/grid/copy_rows.cuh"
#include "kernels/cuda/grid/line_shifter.hpp"

namespace strobeam::cuda {

template <class Real>
struct TurnModes {
  LineShift<Real> op;
  Complex<Real>* modes;

  __device__ void operator()(Index row, Index /*plane*/, Index k) const {
    const Index half = op.slab.n / 2;
    const double angle = static_cast<double>(k) * op.angle(row);
    const auto n = static_cast<double>(op.slab.n);
    Complex<Real>& mode = modes[row * (half + 1) + k];
    mode = mode * Complex<Real>{static_cast<Real>(std::cos(angle) / n),
                                static_cast<Real>(std::sin(angle) / n)};
    if (k == 0 || k == half) mode.im = 0;  // A complex-to-real transform requires it.
  }
};

template <class Real>
LineShifter<Real>::LineShifter(Device& device, const Slab& slab)
    : device_(device),
      fft_(device, true, slab.n, slab.rows, {1, slab.n}, {1, slab.n / 2 + 1}),
      values_(slab.rows * slab.n * sizeof(Real)),
      modes_(slab.rows * (slab.n / 2 + 1) * sizeof(Complex<Real>)) {}

template <class Real>
void LineShifter<Real>::apply(const LineShift<Real>& op) {
  // cuFFT may use the gaps between lines as scratch, so it gets a copy without the zero padding.
  const View<Real> values{static_cast<Real*>(values_.data()), op.slab.n, 0};
  auto* modes = static_cast<Complex<Real>*>(modes_.data());
  device_.section("line shift", [&] {
    launch_cells(device_, "loading lines", cells_of(op.slab), CopyRows<Real>{op.f, {}, values});
    fft_.forward(values.origin, modes);
    launch_cells(device_, "turning modes", {op.slab.rows, 1, op.slab.n / 2 + 1},
                 TurnModes<Real>{op, modes});
    fft_.backward(modes, values.origin);
    launch_cells(device_, "storing lines", cells_of(op.slab), CopyRows<Real>{values, {}, op.f});
  });
}

template class LineShifter<float>;
template class LineShifter<double>;

}  // namespace strobeam::cuda
