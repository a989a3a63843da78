#include "run/resources.hpp"

#include "io/run_folder.hpp"
#include "core/fail.hpp"
#include "models/planar/output/history_row.hpp"
#include "core/units_text.hpp"

namespace strobeam {
namespace {

[[noreturn]] void refuse_for_room(const Plan& plan, const Needs& needs, const Shortage& shortage,
                                  const std::string& cure) {
  fail(ExitCode::no_resources, "not enough {}: {} is free, and the run needs {}; {}", shortage.what,
       bytes_text(shortage.free), needs_text(plan, needs), cure);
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
  const int stored_planes = static_cast<int>(plan.settings.stores("f")) +
                            static_cast<int>(plan.settings.stores("f_filtered"));
  constexpr double headers = 1 << 16;
  // The last checkpoint stays until the next is whole.
  needs.disk = static_cast<double>(plan.snapshots.size()) *
                   (stored_planes * field + 2 * sizeof(double) * n + cost.snapshot_bytes) +
               cost.other_bytes + (history_rows + 2) * sizeof(HistoryRow) + 2 * needs.state +
               headers;
  return needs;
}

std::string needs_text(const Plan& plan, const Needs& needs) {
  return fmt::format("{}{} steps, {} of memory and {} of disk",
                     plan.settings.fixes_step() ? "" : "about ", plan.steps,
                     bytes_text(needs.device_memory + needs.host_memory), bytes_text(needs.disk));
}

std::optional<Shortage> memory_shortage(const Needs& needs, const Placement& placement) {
  const double on_device = placement.sharers * needs.device_memory;
  const bool on_host = placement.backend == &cpu_backend();
  const auto host_free = static_cast<double>(cpu_backend().free_memory(0));
  if (needs.host_memory + (on_host ? on_device : 0) > host_free)
    return Shortage{"memory", host_free};
  const auto device_free = static_cast<double>(placement.backend->free_memory(placement.device));
  if (!on_host && on_device > device_free) return Shortage{"GPU memory", device_free};
  return std::nullopt;
}

void check_memory(const Plan& plan, int ranks, const Placement& placement) {
  const Needs needs = needs_of(plan, ranks);
  const auto shortage = memory_shortage(needs, placement);
  if (!shortage) return;
  std::string cure =
      "lower grid.n or grid.n_tau, set solver.precision = \"single\", or use more nodes";
  if (plan.problem.flow.tolerance > 0)
    cure = "lower grid.n, shorten time.end, or make any [flow] settings coarser";
  Plan looser = plan;
  double& tolerance = looser.problem.flow.tolerance;
  while (tolerance > 0 && tolerance < 0.1) {
    tolerance = std::pow(10, std::floor(std::log10(tolerance) + 1.001));
    if (memory_shortage(needs_of(looser, ranks), placement)) continue;
    cure = fmt::format("set solver.tolerance = {:g}", tolerance);
    break;
  }
  refuse_for_room(plan, needs, *shortage, cure);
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
  if (needs.disk <= free) return;
  refuse_for_room(plan, needs, {"disk space", free},
                  "make room, take fewer snapshots or choose another folder with -o");
}

bool fits_beside_earlier_run(const Needs& needs, const std::filesystem::path& folder) {
  std::error_code error;
  const auto free = static_cast<double>(std::filesystem::space(folder, error).available);
  return error || needs.disk <= free;
}

}  // namespace strobeam
