#include "run/resources.hpp"

#include "base/fail.hpp"
#include "base/units_text.hpp"
#include "io/run_folder.hpp"

namespace strobeam {
namespace {

struct Shortage {
  const char* what;
  double free;
};

Needs with_files(const Plan& plan, Needs needs) {
  constexpr double program_and_libraries = 1 << 25;
  constexpr double headers = 1 << 16;
  needs.host_memory += program_and_libraries;
  // The last checkpoint stays until the next is whole.
  needs.disk += static_cast<double>(plan.snapshots.size()) * plan.tables.at(0).record_bytes() +
                (plan.history_rows + 2) * plan.history.record_bytes() + 2 * needs.state + headers;
  return needs;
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

[[noreturn]] void refuse_for_room(const Plan& plan, const Needs& needs, const Shortage& shortage,
                                  const std::string& cure) {
  fail(ExitCode::no_resources, "not enough {}: {} is free, and the run needs {}; {}", shortage.what,
       bytes_text(shortage.free), needs_text(plan, needs), cure);
}

}  // namespace

Needs needs_of(const Plan& plan, int ranks) {
  return with_files(plan, plan.needs(ranks));
}

std::string needs_text(const Plan& plan, const Needs& needs) {
  return fmt::format("{}{} steps, {} of memory and {} of disk",
                     plan.steps_are_exact ? "" : "about ", plan.steps,
                     bytes_text(needs.device_memory + needs.host_memory), bytes_text(needs.disk));
}

void check_memory(const Plan& plan, int ranks, const Placement& placement) {
  const Needs needs = needs_of(plan, ranks);
  const auto shortage = memory_shortage(needs, placement);
  if (!shortage) return;
  refuse_for_room(plan, needs, *shortage, plan.memory_cure(ranks, [&](const Needs& other) {
    return !memory_shortage(with_files(plan, other), placement);
  }));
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
