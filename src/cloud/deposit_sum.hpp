#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <set>
#include <utility>

#include "backends/buffer.hpp"
#include "parallel/launch.hpp"
#include "parallel/ranks.hpp"

namespace strobeam {

/// Adds up the deposits of all ranks: among their GPUs if those can form a team, and else on the
/// host. They are whole numbers below 2^53, so either sum is exact in any order.
template <class Device>
class DepositSum {
 public:
  using Deposit = Buffer<Device, std::int64_t>;

  explicit DepositSum(const Ranks& ranks) : ranks_(ranks) {}

  /// Queues what `body` queues, as one graph unless its sums have to stop for the host.
  void replay(Device& device, typename Device::Graph& graph, const std::function<void()>& body) {
    if constexpr (!Device::is_host) {
      if (ranks_.size() > 1 && !std::exchange(has_tried_team_, true)) join_team(device);
    }
    if (ranks_.size() > 1 && !on_device_) return body();
    device.replay(graph, body);
  }

  void operator()(Device& device, Deposit& deposit) const {
    if (ranks_.size() == 1) return;
    if (on_device_)
      return device.section("communication",
                            [&] { on_device_(device, deposit.data(), deposit.size()); });
    auto whole = deposit.download(device, deposit.size());
    std::vector<double> summed(whole.begin(), whole.end());
    device.section("communication", [&] { ranks_.sum(summed); });
    std::ranges::copy(summed, whole.begin());
    deposit.upload(device, whole);
  }

  /// Each value must be zero on all ranks but one, so that adding its bits as a whole number keeps
  /// them.
  void gather(Device& device, Buffer<Device, double>& values) const {
    if (on_device_)
      return device.section("communication", [&] {
        on_device_(device, reinterpret_cast<std::int64_t*>(values.data()), values.size());
      });
    std::vector<double> all = values.download(device, values.size());
    device.section("communication", [&] { ranks_.sum(all); });
    values.upload(device, all);
  }

 private:
  void join_team(Device& device) {
    using Team = typename Device::Team;
    const auto on_all = [&](bool holds) { return ranks_.maximum(holds ? 0 : 1) == 0; };
    if (!on_all(wants_nccl() && Team::is_available())) return;
    std::set<std::string> gpus;
    const std::string own = Team::identity_of(device);
    for (int rank = 0; rank < ranks_.size(); ++rank) {
      std::string identity = own;
      ranks_.broadcast(identity, rank);
      if (!gpus.insert(identity).second) return;
    }
    std::string token = ranks_.is_root() ? Team::new_token() : "";
    ranks_.broadcast(token, 0);
    if (token.empty()) return;
    const Team team(token, ranks_.rank(), ranks_.size());
    if (!on_all(team.joined())) return;
    // A first sum makes the connections outside any graph, and shows that they work.
    const Deposit trial(device, {1});
    team.sum(device, trial.data(), 1);
    if (!on_all(trial.download(device, 1).at(0) == ranks_.size())) return;
    on_device_ = [team](Device& on, std::int64_t* values, Index count) {
      team.sum(on, values, count);
    };
  }

  const Ranks& ranks_;
  bool has_tried_team_ = false;
  std::function<void(Device&, std::int64_t*, Index)> on_device_;
};

}  // namespace strobeam
