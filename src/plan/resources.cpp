#include "plan/resources.hpp"

#include "io/run_folder.hpp"
#include "model/fail.hpp"
#include "model/history_row.hpp"
#include "model/units_text.hpp"

namespace strobeam {
namespace {

void check_room(const Plan& plan, const Needs& needs, const char* what, double needed, double free,
                const char* cure) {
  if (needed <= free) return;
  fail(ExitCode::no_resources, "not enough {}: {} is free, and the run needs {}; {}", what,
       bytes_text(free), needs_text(plan, needs), cure);
}

}  // namespace

Needs needs_of(const Plan& plan, int ranks) {
  const Problem& problem = plan.problem;
  const Cost cost = plan.scheme->cost(problem, ranks);
  const auto n = static_cast<double>(problem.grid.n);
  const double field = sizeof(double) * n * n;
  const double history_rows = plan.settings.history_dt > 0 ? problem.end / plan.settings.history_dt
                                                           : static_cast<double>(plan.steps);
  Needs needs;
  needs.state = cost.state_bytes;
  needs.device_memory = cost.memory_bytes;
  constexpr double program_and_libraries = 1 << 25;
  needs.host_memory = 2 * field + program_and_libraries;
  constexpr double headers = 1 << 16;
  // The last checkpoint stays until the next is whole.
  needs.disk = static_cast<double>(plan.snapshots.size()) * (2 * field + 2 * sizeof(double) * n) +
               (history_rows + 2) * sizeof(HistoryRow) + 2 * needs.state + headers;
  return needs;
}

std::string needs_text(const Plan& plan, const Needs& needs) {
  return fmt::format("{}{} steps, {} of memory and {} of disk",
                     plan.settings.cfl > 0 ? "about " : "", plan.steps,
                     bytes_text(needs.device_memory + needs.host_memory), bytes_text(needs.disk));
}

void check_memory(const Plan& plan, const Needs& needs, const Placement& placement) {
  const char* cure =
      "lower grid.n or grid.n_tau, set solver.precision = \"single\", or use more nodes";
  const double on_device = placement.sharers * needs.device_memory;
  const bool on_host = placement.backend == &cpu_backend();
  check_room(plan, needs, "memory", needs.host_memory + (on_host ? on_device : 0),
             static_cast<double>(cpu_backend().free_memory(0)), cure);
  if (on_host) return;
  check_room(plan, needs, "GPU memory", on_device,
             static_cast<double>(placement.backend->free_memory(placement.device)), cure);
}

void check_disk(const Plan& plan, const Needs& needs, const std::filesystem::path& folder) {
  namespace fs = std::filesystem;
  std::error_code error;
  fs::path existing = fs::absolute(folder);
  while (!fs::exists(existing, error) && existing.has_relative_path())
    existing = existing.parent_path();
  auto free = static_cast<double>(fs::space(existing, error).available);
  if (error) return;  // A file system that does not say is given the benefit of the doubt.
  for (const std::string& name : run_file_names()) {
    const auto size = fs::file_size(folder / name, error);
    if (!error) free += static_cast<double>(size);
  }
  check_room(plan, needs, "disk space", needs.disk, free,
             "make room, take fewer snapshots or choose another folder with -o");
}

bool fits_beside_earlier_run(const Needs& needs, const std::filesystem::path& folder) {
  std::error_code error;
  const auto free = static_cast<double>(std::filesystem::space(folder, error).available);
  return error || needs.disk <= free;
}

}  // namespace strobeam
