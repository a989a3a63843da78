#include <cufft.h>
#include <fftw3.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <map>
#include <type_traits>
#include <vector>

#include "emulator.hpp"

namespace {

using emulator::require;

struct Side {
  long long stride = 1;
  long long distance = 0;
  long long length = 0;

  [[nodiscard]] long long at(long long batch, long long x) const {
    return batch * distance + x * stride;
  }
};

struct Plan {
  cufftType type = CUFFT_C2C;
  long long n = 0;
  long long batch = 0;
  Side in;
  Side out;
  bool square = false;  ///< Whether the batch is the rows of one transform in two dimensions.
  cudaStream_t stream = nullptr;
};

std::map<cufftHandle, Plan> plans;

template <class In, class Out>
void transform(const Plan& plan, In* in, Out* out, int sign) {
  constexpr bool to_real = std::is_floating_point_v<Out>;
  std::vector<std::complex<double>> line(plan.n);
  auto* data = reinterpret_cast<fftw_complex*>(line.data());
  fftw_plan fft = fftw_plan_dft_1d(static_cast<int>(plan.n), data, data, sign, FFTW_ESTIMATE);
  for (long long b = 0; b < plan.batch; ++b) {
    for (long long x = 0; x < plan.in.length; ++x) {
      line[x] = in[plan.in.at(b, x)];
      if (to_real && (x == 0 || 2 * x == plan.n))
        require(!(std::abs(line[x].imag()) > 0), "a complex mode 0 or n/2 in a transform to real");
    }
    for (long long x = plan.in.length; x < plan.n; ++x) line[x] = std::conj(line[plan.n - x]);
    fftw_execute(fft);
    if (std::is_floating_point_v<In>) {
      line[0].imag(0);
      if (plan.n % 2 == 0) line[plan.n / 2].imag(0);
    }
    for (long long x = 0; x < plan.out.length; ++x) {
      if constexpr (to_real) {
        out[plan.out.at(b, x)] = static_cast<Out>(line[x].real());
      } else {
        out[plan.out.at(b, x)] = Out(line[x]);
      }
    }
  }
  fftw_destroy_plan(fft);
}

template <class In, class Out>
void transform_square(const Plan& plan, In* in, Out* out) {
  const int n = static_cast<int>(plan.n);
  std::vector<double> values(plan.n * plan.n);
  std::vector<std::complex<double>> modes(plan.n * (plan.n / 2 + 1));
  auto* spectrum = reinterpret_cast<fftw_complex*>(modes.data());
  fftw_plan fft = nullptr;
  if constexpr (std::is_floating_point_v<In>) {
    std::copy_n(in, values.size(), values.begin());
    if (emulator::machine_has("a wrong transform")) std::ranges::rotate(values, values.begin() + 1);
    fftw_execute(fft = fftw_plan_dft_r2c_2d(n, n, values.data(), spectrum, FFTW_ESTIMATE));
    std::ranges::transform(modes, out, [](auto mode) { return Out(mode); });
  } else if constexpr (std::is_floating_point_v<Out>) {
    std::copy_n(in, modes.size(), modes.begin());
    fftw_execute(fft = fftw_plan_dft_c2r_2d(n, n, spectrum, values.data(), FFTW_ESTIMATE));
    std::ranges::copy(values, out);
  }
  fftw_destroy_plan(fft);
}

template <class In, class Out>
cufftResult execute(cufftHandle handle, cufftType type, In* in, Out* out, int sign) {
  if (emulator::has_failed()) return CUFFT_EXEC_FAILED;
  const Plan plan = plans.at(handle);
  const std::size_t in_bytes = (plan.in.at(plan.batch - 1, plan.in.length - 1) + 1) * sizeof(In);
  const std::size_t out_bytes =
      (plan.out.at(plan.batch - 1, plan.out.length - 1) + 1) * sizeof(Out);
  const auto aligned = [](const void* pointer) {
    return reinterpret_cast<std::uintptr_t>(pointer) % std::max(sizeof(In), sizeof(Out)) == 0;
  };
  require(plan.type == type, "a transform of another type than its plan");
  require(emulator::on_device(in, in_bytes) && emulator::on_device(out, out_bytes),
          "a transform beyond device memory");
  require(aligned(in) && aligned(out), "a real array that is not aligned as a complex one");
  require(static_cast<void*>(in) != out, "a transform in place, which this stand-in does not do");
  ++emulator::counters.launches;
  emulator::enqueue(plan.stream, [=] {
    std::memset(static_cast<void*>(out), 0xFF, out_bytes);
    plan.square ? transform_square(plan, in, out) : transform(plan, in, out, sign);
    if (!std::is_same_v<In, Out>) std::memset(static_cast<void*>(in), 0xFF, in_bytes);
  });
  return CUFFT_SUCCESS;
}

}  // namespace

cufftResult cufftCreate(cufftHandle* plan) {
  if (emulator::has_failed()) return CUFFT_EXEC_FAILED;
  static cufftHandle next = 0;
  plans[*plan = ++next] = {};
  return CUFFT_SUCCESS;
}

cufftResult cufftDestroy(cufftHandle plan) {
  require(plans.erase(plan) == 1, "destroying a plan twice");
  return CUFFT_SUCCESS;
}

cufftResult cufftSetStream(cufftHandle plan, cudaStream_t stream) {
  plans.at(plan).stream = stream;
  return CUFFT_SUCCESS;
}

// NOLINTBEGIN(readability-non-const-parameter): the signatures are cuFFT's.
cufftResult cufftMakePlanMany64(cufftHandle plan, int rank, long long* n, long long* inembed,
                                long long istride, long long idist, long long* onembed,
                                long long ostride, long long odist, cufftType type, long long batch,
                                std::size_t* work_bytes) {
  if (emulator::has_failed()) return CUFFT_EXEC_FAILED;
  require(rank == 1 && *n > 0 && batch > 0, "a plan without work");
  const long long in_length = type == CUFFT_C2R || type == CUFFT_Z2D ? *n / 2 + 1 : *n;
  const long long out_length = type == CUFFT_R2C || type == CUFFT_D2Z ? *n / 2 + 1 : *n;
  const bool strided = inembed != nullptr && onembed != nullptr;
  plans.at(plan) = {type, *n, batch,
                    strided ? Side{istride, idist, in_length} : Side{1, in_length, in_length},
                    strided ? Side{ostride, odist, out_length} : Side{1, out_length, out_length}};
  ++emulator::counters.allocations;
  *work_bytes = 0;
  return CUFFT_SUCCESS;
}

cufftResult cufftMakePlan2d(cufftHandle plan, int rows, int columns, cufftType type,
                            std::size_t* work_bytes) {
  require(rows == columns && type != CUFFT_C2C && type != CUFFT_Z2Z,
          "a plan that this stand-in lacks");
  long long length = columns;
  const cufftResult status =
      cufftMakePlanMany64(plan, 1, &length, nullptr, 1, 0, nullptr, 1, 0, type, rows, work_bytes);
  plans.at(plan).square = true;
  return status;
}
// NOLINTEND(readability-non-const-parameter)

cufftResult cufftExecR2C(cufftHandle plan, float* in, cufftComplex* out) {
  return execute(plan, CUFFT_R2C, in, out, CUFFT_FORWARD);
}

cufftResult cufftExecC2R(cufftHandle plan, cufftComplex* in, float* out) {
  return execute(plan, CUFFT_C2R, in, out, CUFFT_INVERSE);
}

cufftResult cufftExecC2C(cufftHandle plan, cufftComplex* in, cufftComplex* out, int sign) {
  return execute(plan, CUFFT_C2C, in, out, sign);
}

cufftResult cufftExecD2Z(cufftHandle plan, double* in, cufftDoubleComplex* out) {
  return execute(plan, CUFFT_D2Z, in, out, CUFFT_FORWARD);
}

cufftResult cufftExecZ2D(cufftHandle plan, cufftDoubleComplex* in, double* out) {
  return execute(plan, CUFFT_Z2D, in, out, CUFFT_INVERSE);
}

cufftResult cufftExecZ2Z(cufftHandle plan, cufftDoubleComplex* in, cufftDoubleComplex* out,
                         int sign) {
  return execute(plan, CUFFT_Z2Z, in, out, sign);
}
