#include <fmt/format.h>
#include <fmt/ranges.h>

#include "benchmarks/benchmark.hpp"
#include "checks/trial.hpp"
#include "cli/commands.hpp"
#include "kernels/cpu/device.hpp"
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

/// On the CPU, with that instruction set; an empty name is the best.
NamedArrays attempt_on_cpu(const checks::Trial& trial, const std::string& set, bool single) {
  cpu::use_instruction_set(set);
  return trial.run({&cpu_backend()}, single);
}

/// Holds a GPU to the CPU, or the CPU's best instruction set to its plainest.
bool check_operators(const Hardware& hardware, const DoctorArguments& arguments) {
  const std::string set =
      hardware.backend == &cpu_backend() ? cpu::instruction_sets().back() : std::string();
  fmt::print("  every operator against the CPU{}, with its largest relative difference:\n",
             set.empty() ? "" : "'s " + set);
  std::vector<std::string> wrong;
  for (const bool single : {false, true}) {
    const char* precision = single ? "single" : "double";
    const checks::Verdicts verdicts = checks::compare_operators(
        arguments.small ? checks::Sizes::small : checks::Sizes::large, single,
        [&](const checks::Trial& trial) {
          cpu::use_instruction_set("");
          return trial.run(hardware, single);
        },
        [&](const checks::Trial& trial) { return attempt_on_cpu(trial, set, single); });
    for (const auto& [name, verdict] : verdicts) {
      fmt::print("  {:<52}{:<8}{} ({:.1e} at {})\n", name, precision,
                 verdict.passed ? "ok" : "WRONG", verdict.difference, verdict.size);
      if (!verdict.passed) wrong.push_back(fmt::format("{} in {}", name, precision));
    }
    std::fflush(stdout);
  }
  if (!wrong.empty()) fmt::print("  these differ, so do not use it: {}\n", fmt::join(wrong, "; "));
  return wrong.empty();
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

bool check_gpus(const DoctorArguments& arguments) {
  const Backend& cuda = cuda_backend();
  int count = 0;
  try {
    count = cuda.count_devices();
  } catch (const Error& error) {
    fmt::print("cuda: no usable GPU ({})\n", error.what());
  }
  if (count == 0 && arguments.full) {
    fmt::print("cpu, in its place:\n");
    return check_operators({&cpu_backend()}, arguments);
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
      if (arguments.full) passed = check_operators(placement, arguments) && passed;
    } catch (const Error& error) {
      fmt::print("cuda {}: {}\n", device, error.what());
      passed = false;
    }
  }
  return passed;
}

}  // namespace

ExitCode doctor(const DoctorArguments& arguments) {
  fmt::print("strobeam {}\nmpi: {}\n", STROBEAM_VERSION,
             mpi_version().empty() ? "not in this build" : mpi_version());
  fmt::print("schemes: {}\n", fmt::join(planar::scheme_names(), ", "));
  const bool cpu_passed = check_cpu();
  return check_gpus(arguments) && cpu_passed ? ExitCode::done : ExitCode::no_resources;
}

}  // namespace strobeam::cli
