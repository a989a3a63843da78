// Consumer cards run fp64, and conversions of 64-bit values, at 1/64 speed. These keep both out of
// the loops over cells, as far as the precision allows, and lose no digits.
#pragma once

#include <bit>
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

/// A distance in cells, in fixed point. Its sums are exact, and its parts need no conversion.
class Cells {
 public:
  __device__ explicit Cells(double cells) : bits_(std::llrint(cells * static_cast<double>(one))) {}

  __device__ friend Cells operator+(Cells a, Cells b) { return a.bits_ += b.bits_, a; }
  __device__ friend Cells operator*(int count, Cells a) { return a.bits_ *= count, a; }

  [[nodiscard]] __device__ int whole() const { return static_cast<int>(bits_ >> fraction_bits); }

  /// Its bits become the last ones of a number whose other bits are known.
  template <class Real>
  [[nodiscard]] __device__ Real fraction() const {
    if constexpr (sizeof(Real) == sizeof(double)) {
      constexpr double known = 1 << (52 - fraction_bits);
      return std::bit_cast<double>((bits_ & (one - 1)) | std::bit_cast<std::int64_t>(known)) -
             known;
    } else {
      const auto last = static_cast<std::uint32_t>(bits_ >> (fraction_bits - 23)) & 0x7fffff;
      return std::bit_cast<float>(last | std::bit_cast<std::uint32_t>(1.0F)) - 1;
    }
  }

 private:
  static constexpr int fraction_bits = 44;
  static constexpr std::int64_t one = std::int64_t{1} << fraction_bits;

  std::int64_t bits_;
};

}  // namespace strobeam::cuda
