#pragma once

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "base/time_parts.hpp"
#include "cloud/deposit_sum.hpp"
#include "kernels/cpu/threads.hpp"

namespace strobeam {

/// Lets tracks that are too small to fill the hardware work beside each other. On a GPU each has a
/// stream, and the host waits once for all. On the CPU each small one gets a thread.
template <class Device>
class Streams {
 public:
  Streams(const DeviceOptions& options, const Ranks& of)
      : ranks(of),
        first(options),
        sum_over_ranks(of),
        options_(options),
        is_alone_(of.size() == 1) {}

  const Ranks& ranks;
  Device first;
  DepositSum<Device> sum_over_ranks;

  /// Sums among ranks must come in one order on all of them, and so take one stream.
  [[nodiscard]] Device another() const { return is_alone_ ? Device(options_) : first; }

  /// `body` queues work on `device`, perhaps not before the next `wait_for`. It `is_small` if it
  /// has work for only one CPU thread.
  void queue(Device& device, bool is_small, std::function<void()> body) {
    busy_.push_back(&device);
    if (Device::is_host && is_small && is_alone_) return held_.push_back(std::move(body));
    body();
  }

  void wait_for(const Device& device) {
    if (std::ranges::count(busy_, &device) == 0) return;
    const SpentOn spent(TimePart::operators);
    const auto held = std::exchange(held_, {});
    if (held.size() == 1) held[0]();
    if (held.size() > 1)
      cpu::parallel_for(std::ssize(held), [&](Index k) { held[k](); }, cpu::Deal::on_demand);
    for (const Device* other : std::exchange(busy_, {})) first.follow(*other);
    first.synchronise();
  }

  /// For a device that is about to go, with any work that it was given.
  void forget(const Device& device) {
    if (std::erase(busy_, &device) > 0) held_.clear();
  }

 private:
  DeviceOptions options_;
  bool is_alone_;
  std::vector<const Device*> busy_;
  std::vector<std::function<void()>> held_;
};

}  // namespace strobeam
