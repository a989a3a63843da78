#include "kernels/cpu/device.hpp"

#include <hwy/highway.h>
#include <hwy/targets.h>

#include "base/time_parts.hpp"

namespace strobeam::cpu {
namespace {

/// Found once: Highway reports only the chosen set after a choice has been made.
const std::vector<std::int64_t>& targets() {
  static const std::vector<std::int64_t> found = hwy::SupportedAndGeneratedTargets();
  return found;
}

}  // namespace

double Device::time(const std::function<void()>& body) {
  const Stopwatch watch;
  body();
  return watch.seconds();
}

Profile Device::profile(const std::function<void()>& body) {
  Profile seconds;
  profile_ = &seconds;
  body();
  profile_ = nullptr;
  return seconds;
}

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const std::int64_t target : targets()) names.emplace_back(hwy::TargetName(target));
  return names;
}

void use_instruction_set(const std::string& name) {
  std::int64_t chosen = 0;
  for (const std::int64_t target : targets()) {
    if (name == hwy::TargetName(target)) chosen = target;
  }
  hwy::SetSupportedTargetsForTest(chosen);
}

}  // namespace strobeam::cpu
