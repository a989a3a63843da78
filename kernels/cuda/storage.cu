// All use of Thrust, in one file because it is slow to compile.
#include <thrust/device_malloc_allocator.h>
#include <thrust/device_vector.h>
#include <thrust/execution_policy.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/transform_reduce.h>

#include "base/time_parts.hpp"
#include "kernels/cuda/launch.cuh"

namespace strobeam::cuda {
namespace {

// After a sticky error every call fails, cudaFree too. Thrust's own allocators then throw from a
// destructor, which would abort the program; these two stay silent.
struct WordAllocator : thrust::device_malloc_allocator<double> {
  static void deallocate(pointer words, std::size_t /*count*/) noexcept {
    cudaFree(thrust::raw_pointer_cast(words));
  }
};

struct ScratchAllocator {
  using value_type = char;

  static char* allocate(std::ptrdiff_t count) {
    void* bytes = nullptr;
    check(cudaMalloc(&bytes, count), "allocating scratch memory");
    return static_cast<char*>(bytes);
  }
  static void deallocate(char* bytes, std::size_t /*count*/) noexcept { cudaFree(bytes); }
};

struct Larger {
  STROBEAM_HD double operator()(double a, double b) const { return a < b ? b : a; }
};

}  // namespace

Memory::Memory(Index bytes) {
  const auto words = std::make_shared<thrust::device_vector<double, WordAllocator>>(
      divide_up(bytes, sizeof(double)));
  bytes_ = std::shared_ptr<void>(words, thrust::raw_pointer_cast(words->data()));
  // Thrust zeroes it on the default stream, for which ours do not wait.
  check(cudaStreamSynchronize(nullptr), "zeroing memory");
}

template <class Real>
double maximum(Device& device, const FieldStrength<Real>& op) {
  const SpentOn spent(TimePart::operators);
  const thrust::counting_iterator<Index> first(0);
  ScratchAllocator scratch;
  return thrust::transform_reduce(thrust::cuda::par(scratch).on(device.stream()), first,
                                  first + op.entries(), op, 0.0, Larger{});
}

template double maximum(Device&, const FieldStrength<float>&);
template double maximum(Device&, const FieldStrength<double>&);

}  // namespace strobeam::cuda
