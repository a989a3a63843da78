#include <fftw3.h>
#include <fmt/format.h>
#include <hwy/highway.h>
#include <omp.h>

#include "backends/backend.hpp"
#include "backends/system_facts.hpp"
#include "backends/triad.hpp"
#include "kernels/cpu/device.hpp"

namespace strobeam {
namespace {

std::string describe(int /*device*/) {
  const std::string model = processor_name();
  const int threads = omp_get_max_threads();
  return fmt::format("{}, {} thread{}, {}", model.empty() ? "CPU" : model, threads,
                     threads == 1 ? "" : "s", cpu::instruction_sets().front());
}

std::string version() {
  return fmt::format("Highway {}.{}.{}, {}", HWY_MAJOR, HWY_MINOR, HWY_PATCH, fftw_version);
}

}  // namespace

const Backend& cpu_backend() {
  static const Backend backend{"cpu",
                               [] { return true; },
                               [] { return 1; },
                               describe,
                               [](int /*device*/) { return free_host_memory(); },
                               version,
                               triad_bandwidth_on<cpu::Device>};
  return backend;
}

}  // namespace strobeam
