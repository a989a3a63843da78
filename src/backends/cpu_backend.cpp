#include <fmt/format.h>
#include <hwy/highway.h>
#include <omp.h>

#include <fstream>

#include "backends/instantiate.hpp"
#include "kernels/cpu/grid/line_shifter.hpp"
#include "kernels/cpu/grid/tau_transform.hpp"

namespace strobeam {
namespace {

/// What follows `key` on its line of a file of "key: value" lines.
std::string look_up(const std::string& path, const std::string& key) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    const auto value = line.find_first_not_of(" \t:", key.size());
    if (line.starts_with(key) && value != std::string::npos) return line.substr(value);
  }
  return {};
}

std::string describe(int /*device*/) {
  const std::string model = look_up("/proc/cpuinfo", "model name");
  const int threads = omp_get_max_threads();
  return fmt::format("{}, {} thread{}, {}", model.empty() ? "CPU" : model, threads,
                     threads == 1 ? "" : "s", cpu::instruction_sets().front());
}

/// The least of what the system has free and what each control group, such as a job's, allows.
Index free_memory(int /*device*/) {
  Index bytes = std::numeric_limits<Index>::max();
  const auto lower_to = [&](const std::string& text, Index unit) {
    const Index value = std::strtoll(text.c_str(), nullptr, 10);
    if (value > 0) bytes = std::min(bytes, value * unit);
  };
  lower_to(look_up("/proc/meminfo", "MemAvailable"), 1024);
  for (std::string group = look_up("/proc/self/cgroup", "0"); group.starts_with('/');
       group.resize(group.rfind('/'))) {
    lower_to(look_up("/sys/fs/cgroup" + group + "/memory.max", ""), 1);
  }
  return bytes;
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
                               free_memory,
                               version,
                               make_scheme_on<cpu::Device>,
                               make_flow_engine_on<cpu::Device>,
                               triad_bandwidth_on<cpu::Device>};
  return backend;
}

}  // namespace strobeam
