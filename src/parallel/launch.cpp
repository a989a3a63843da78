#include "parallel/launch.hpp"

#include <sched.h>
#include <unistd.h>

#include <cstdlib>
#include <optional>
#include <string_view>
#include <thread>

#include "base/fail.hpp"

namespace strobeam {
namespace {

bool is_set(const char* name) {
  return std::getenv(name) != nullptr;
}

int count_in(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? 0 : static_cast<int>(std::strtol(value, nullptr, 10));
}

std::optional<bool> switch_in(const char* name) {
  const char* set = std::getenv(name);
  const std::string_view value = set == nullptr ? "" : set;
  if (value.empty()) return std::nullopt;
  if (value != "0" && value != "1") refuse("{} is \"{}\"; set it to 0 or 1", name, value);
  return value == "1";
}

}  // namespace

Launcher find_launcher() {
  if (const auto asked = switch_in("STROBEAM_MPI")) return {*asked};
  if (is_set("OMPI_COMM_WORLD_SIZE")) return {true, count_in("OMPI_COMM_WORLD_SIZE")};
  // A shell of `srun --pty` has a task's variables, but its peers run something else.
  if (is_set("SLURM_PTY_PORT") && isatty(STDIN_FILENO) == 1) return {};
  if (is_set("PMI_SIZE")) return {true, count_in("PMI_SIZE")};
  // Slurm counts its tasks whether or not it has set up MPI, so the count alone proves nothing.
  if (is_set("PMIX_RANK")) return {true, count_in("SLURM_STEP_NUM_TASKS")};
  return {is_set("PALS_APID") || is_set("PALS_RANKID")};
}

bool wants_direct_mpi() {
  return switch_in("STROBEAM_MPI_DIRECT").value_or(false);
}

bool wants_nccl() {
  return switch_in("STROBEAM_NCCL").value_or(true);
}

int cores_before_binding() {
  // A thread that asks for every core is given those that the job's control group allows.
  cpu_set_t cores;
  CPU_ZERO(&cores);
  for (int core = 0; core < CPU_SETSIZE; ++core) CPU_SET(core, &cores);
  std::thread([&] {
    sched_setaffinity(0, sizeof cores, &cores);
    if (sched_getaffinity(0, sizeof cores, &cores) != 0) CPU_ZERO(&cores);
  }).join();
  return CPU_COUNT(&cores);
}

}  // namespace strobeam
