#include <fmt/format.h>
#include <fmt/ranges.h>

#include "cli/commands.hpp"
#include "kernels/cpu/device.hpp"
#include "models/planar/benchmarks/self_check.hpp"
#include "models/planar/settings.hpp"

namespace strobeam::cli {
namespace {

bool check(const std::string& name, const Placement& placement, Settings tuning) {
  bool passed = true;
  for (const char* precision : {"double", "single"}) {
    tuning.set("solver.precision", precision);
    const CheckResult result = check_known_result(placement, tuning);
    fmt::print("  {:<10}{:<8}{} (error {:.1e})\n", name, precision, result.passed ? "ok" : "WRONG",
               result.error);
    passed = passed && result.passed;
  }
  return passed;
}

bool check_cpu() {
  const Placement placement = place({.backend = "cpu"}, Ranks());
  fmt::print("cpu: {} ({})\n", placement.description, placement.backend->version());
  bool passed = true;
  for (const std::string& set : cpu::instruction_sets()) {
    cpu::use_instruction_set(set);
    passed = check(set, placement, {}) && passed;
  }
  cpu::use_instruction_set("");
  return passed;
}

bool check_gpus() {
  const Backend& cuda = cuda_backend();
  int count = 0;
  try {
    count = cuda.count_devices();
  } catch (const Error& error) {
    fmt::print("cuda: no usable GPU ({})\n", error.what());
  }
  bool passed = true;
  for (int device = 0; device < count; ++device) {
    try {
      const Placement placement = place({.backend = "cuda", .device = device}, Ranks());
      fmt::print("cuda {}: {} ({})\n", device, placement.description, cuda.version());
      for (const char* transform : {"packed", "strided", "fused"}) {
        passed = check(transform, placement, Settings().set("solver.cuda_transform", transform)) &&
                 passed;
      }
    } catch (const Error& error) {
      fmt::print("cuda {}: {}\n", device, error.what());
      passed = false;
    }
  }
  return passed;
}

}  // namespace

ExitCode doctor() {
  fmt::print("strobeam {}\nmpi: {}\n", STROBEAM_VERSION,
             mpi_version().empty() ? "not in this build" : mpi_version());
  fmt::print("schemes: {}\n", fmt::join(planar::scheme_names(), ", "));
  const bool cpu_passed = check_cpu();
  return check_gpus() && cpu_passed ? ExitCode::done : ExitCode::no_resources;
}

}  // namespace strobeam::cli
