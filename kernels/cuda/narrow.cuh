// Consumer cards run fp64, and conversions of 64-bit values, at 1/64 speed. These keep both out of
// the loops over cells in single precision, and lose no digits.
#pragma once

#include <cmath>
#include <cstdint>

#include "kernels/cuda/launch.cuh"

namespace strobeam::cuda {

/// In single precision, with Kahan's compensation.
template <class Real>
class RunningSum {
 public:
  __device__ void add(Real term) {
    if constexpr (sizeof(Real) == sizeof(double)) {
      sum_ += term;
    } else {
      const Real corrected = term - excess_;
      const Real next = sum_ + corrected;
      excess_ = (next - sum_) - corrected;
      sum_ = next;
    }
  }
  [[nodiscard]] __device__ Real value() const { return sum_; }

 private:
  Real sum_ = 0;
  Real excess_ = 0;
};

/// Places at equal steps along an axis, in cells. They are kept in fixed point, since a float would
/// leave few bits for the fraction.
class Places {
 public:
  __device__ Places(double start, double step) : start_(fixed(start)), step_(fixed(step)) {}

  [[nodiscard]] __device__ Index cell(Index steps) const { return at(steps) >> fraction_bits; }
  [[nodiscard]] __device__ float fraction(Index steps) const {
    return 0x1p-32F *
           static_cast<float>(static_cast<std::uint32_t>(at(steps) >> (fraction_bits - 32)));
  }

 private:
  static constexpr int fraction_bits = 44;

  __device__ static std::int64_t fixed(double cells) {
    return std::llrint(cells * static_cast<double>(std::int64_t{1} << fraction_bits));
  }
  [[nodiscard]] __device__ std::int64_t at(Index steps) const { return start_ + steps * step_; }

  std::int64_t start_;
  std::int64_t step_;
};

}  // namespace strobeam::cuda
