#pragma once

#include <memory>

#include "kernels/cuda/device.hpp"

namespace strobeam::cuda {

/// A complex number with the layout and alignment that cuFFT uses.
template <class Real>
struct alignas(2 * sizeof(Real)) Complex {
  Real re;
  Real im;

  STROBEAM_HD Complex operator*(const Complex& other) const {
    return {re * other.re - im * other.im, re * other.im + im * other.re};
  }
};

/// Where element x of transform b lies: at b * distance + x * stride.
struct FftLayout {
  Index stride;
  Index distance;
};

/// A batch of cuFFT transforms and their inverses, unnormalised and out of place. A real one may
/// destroy its input.
template <class Real>
class FftBatch {
 public:
  /// `values` counts in reals if `real`, and in complex numbers if not.
  FftBatch(Device& device, bool real, Index length, Index count, FftLayout values, FftLayout modes);
  /// One real transform in two dimensions, of a packed square. Its modes are [side][side / 2 + 1].
  FftBatch(Device& device, Index side);

  void forward(Real* values, Complex<Real>* modes) const;
  void backward(Complex<Real>* modes, Real* values) const;

 private:
  bool real_;
  std::shared_ptr<int> forward_;
  std::shared_ptr<int> backward_;
};

}  // namespace strobeam::cuda
