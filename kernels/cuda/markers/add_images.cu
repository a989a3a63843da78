#include "kernels/common/markers/images.hpp"
#include "kernels/cuda/operator.cuh"

namespace strobeam::cuda {
namespace {

constexpr int image_threads = 128;

struct AcrossBlock {
  template <class Body>
  __device__ void operator()(int count, const Body& body) const {
    for (int k = static_cast<int>(threadIdx.x); k < count; k += image_threads) body(k);
    __syncthreads();
  }
};

/// Its stages are small and follow each other, so one block takes all of a slice's.
template <class Real>
__global__ void add_images_kernel(markers::AddImages<Real> op) {
  op.slice(blockIdx.x, shared<typename markers::AddImages<Real>::Work>())(AcrossBlock());
}

}  // namespace

template <class Real>
void run(Device& device, const markers::AddImages<Real>& op) {
  device.section("field", [&] {
    launch(device, {"images", {op.slices}, {image_threads}, sizeof(*op.work)},
           add_images_kernel<Real>, op);
  });
}

STROBEAM_OPERATOR(markers::AddImages)

}  // namespace strobeam::cuda
