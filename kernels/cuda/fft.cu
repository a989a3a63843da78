#include <cufft.h>

#include "kernels/cuda/fft.hpp"
#include "kernels/cuda/launch.cuh"

namespace strobeam::cuda {
namespace {

void check_cufft(cufftResult status, const char* doing) {
  if (status == CUFFT_SUCCESS) return;
  throw Error(ExitCode::no_resources,
              std::string("cuFFT failed in ") + doing +
                  (status == CUFFT_ALLOC_FAILED
                       ? ": out of device memory; lower solver.cuda_chunk_mib or grid.n"
                       : " with code " + std::to_string(status)));
}

template <class Make>
std::shared_ptr<cufftHandle> make_plan(Device& device, const Make& make) {
  auto handle = std::make_unique<cufftHandle>();
  check_cufft(cufftCreate(handle.get()), "creating a plan");
  std::shared_ptr<cufftHandle> plan(handle.release(), [](const cufftHandle* owned) {
    cufftDestroy(*owned);
    delete owned;
  });
  std::size_t work_bytes = 0;
  check_cufft(make(*plan, &work_bytes), "planning");
  check_cufft(cufftSetStream(*plan, device.stream()), "choosing a stream");
  return plan;
}

std::shared_ptr<cufftHandle> make_plan(Device& device, cufftType type, long long length,
                                       Index count, FftLayout in, FftLayout out) {
  // Without an embedding cuFFT ignores the strides; in one dimension it only has to be long enough.
  long long embedding = length;
  return make_plan(device, [&](cufftHandle plan, std::size_t* work_bytes) {
    return cufftMakePlanMany64(plan, 1, &length, &embedding, in.stride, in.distance, &embedding,
                               out.stride, out.distance, type, count, work_bytes);
  });
}

cufftResult execute(cufftHandle plan, bool real, int sign, double* values, Complex<double>* modes) {
  auto* packed = reinterpret_cast<cufftDoubleComplex*>(values);
  auto* spectrum = reinterpret_cast<cufftDoubleComplex*>(modes);
  if (sign == CUFFT_FORWARD) {
    return real ? cufftExecD2Z(plan, values, spectrum) : cufftExecZ2Z(plan, packed, spectrum, sign);
  }
  return real ? cufftExecZ2D(plan, spectrum, values) : cufftExecZ2Z(plan, spectrum, packed, sign);
}

cufftResult execute(cufftHandle plan, bool real, int sign, float* values, Complex<float>* modes) {
  auto* packed = reinterpret_cast<cufftComplex*>(values);
  auto* spectrum = reinterpret_cast<cufftComplex*>(modes);
  if (sign == CUFFT_FORWARD) {
    return real ? cufftExecR2C(plan, values, spectrum) : cufftExecC2C(plan, packed, spectrum, sign);
  }
  return real ? cufftExecC2R(plan, spectrum, values) : cufftExecC2C(plan, spectrum, packed, sign);
}

}  // namespace

template <class Real>
FftBatch<Real>::FftBatch(Device& device, bool real, Index length, Index count, FftLayout values,
                         FftLayout modes)
    : real_(real) {
  constexpr bool wide = sizeof(Real) == sizeof(double);
  if (real) {
    forward_ = make_plan(device, wide ? CUFFT_D2Z : CUFFT_R2C, length, count, values, modes);
    backward_ = make_plan(device, wide ? CUFFT_Z2D : CUFFT_C2R, length, count, modes, values);
  } else {
    forward_ = make_plan(device, wide ? CUFFT_Z2Z : CUFFT_C2C, length, count, values, modes);
    backward_ = make_plan(device, wide ? CUFFT_Z2Z : CUFFT_C2C, length, count, modes, values);
  }
}

template <class Real>
FftBatch<Real>::FftBatch(Device& device, Index side) : real_(true) {
  constexpr bool wide = sizeof(Real) == sizeof(double);
  const auto square = [&](cufftType type) {
    return make_plan(device, [&](cufftHandle plan, std::size_t* work_bytes) {
      return cufftMakePlan2d(plan, static_cast<int>(side), static_cast<int>(side), type,
                             work_bytes);
    });
  };
  forward_ = square(wide ? CUFFT_D2Z : CUFFT_R2C);
  backward_ = square(wide ? CUFFT_Z2D : CUFFT_C2R);
}

template <class Real>
void FftBatch<Real>::forward(Real* values, Complex<Real>* modes) const {
  check_cufft(execute(*forward_, real_, CUFFT_FORWARD, values, modes), "a transform");
}

template <class Real>
void FftBatch<Real>::backward(Complex<Real>* modes, Real* values) const {
  check_cufft(execute(*backward_, real_, CUFFT_INVERSE, values, modes), "an inverse transform");
}

template class FftBatch<float>;
template class FftBatch<double>;

}  // namespace strobeam::cuda
