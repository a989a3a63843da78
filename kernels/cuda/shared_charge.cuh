#pragma once

#include <cmath>

#include "kernels/common/rounded.hpp"
#include "kernels/cuda/launch.cuh"

namespace strobeam::cuda {

/// What the 64-bit atomicAdd takes. Negative charges wrap around.
using Charge = unsigned long long;

__device__ inline Charge nearest_charge(double share) {
  return static_cast<Charge>(Rounded<double>(share).integer());
}

__device__ inline Charge nearest_charge(float share) {
  return static_cast<Charge>(std::llrint(share));
}

/// A sum of whole numbers in shared memory. There a 64-bit atomicAdd would compile to a loop of
/// compare-and-swap, so this adds two halves with a carry, which gives the same bits.
struct SharedCharge {
  unsigned low;
  unsigned high;

  __device__ void add(Charge term) {
    const auto lower = static_cast<unsigned>(term);
    const unsigned carry = atomicAdd(&low, lower) + lower < lower ? 1 : 0;
    atomicAdd(&high, static_cast<unsigned>(term >> 32) + carry);
  }
  [[nodiscard]] __device__ Charge total() const { return Charge{high} << 32 | low; }
};

}  // namespace strobeam::cuda
