// FFTW in either precision. Plans are estimated, not measured, so that every run gets the same
// bits.
#pragma once

#include <fftw3.h>

#include <complex>
#include <memory>

#include "base/library_lock.hpp"

namespace strobeam::cpu {

template <class Real>
struct Fftw;

template <>
struct Fftw<double> {
  using Complex = fftw_complex;
  using Handle = fftw_plan_s;
  static constexpr auto plan_many = fftw_plan_many_dft;
  static constexpr auto execute = fftw_execute_dft;
  static constexpr auto destroy = fftw_destroy_plan;
};

template <>
struct Fftw<float> {
  using Complex = fftwf_complex;
  using Handle = fftwf_plan_s;
  static constexpr auto plan_many = fftwf_plan_many_dft;
  static constexpr auto execute = fftwf_execute_dft;
  static constexpr auto destroy = fftwf_destroy_plan;
};

/// A batch of complex transforms, out of place, on arrays aligned to a cache line.
template <class Real>
class FftwBatch {
 public:
  struct Shape {
    int length;
    int count;
    int stride;
    int distance;
  };

  FftwBatch() = default;
  FftwBatch(const Shape& shape, int sign, Real* in, Real* out)
      : plan_(with_library_lock([&] {
          return Api::plan_many(1, &shape.length, shape.count, as_complex(in), nullptr,
                                shape.stride, shape.distance, as_complex(out), nullptr,
                                shape.stride, shape.distance, sign, FFTW_ESTIMATE);
        })) {}

  void operator()(Real* in, Real* out) const {
    Api::execute(plan_.get(), as_complex(in), as_complex(out));
  }

 private:
  using Api = Fftw<Real>;
  struct Destroy {
    void operator()(typename Api::Handle* plan) const {
      with_library_lock([&] { Api::destroy(plan); });
    }
  };
  static auto* as_complex(Real* values) { return reinterpret_cast<typename Api::Complex*>(values); }

  std::unique_ptr<typename Api::Handle, Destroy> plan_;
};

}  // namespace strobeam::cpu
