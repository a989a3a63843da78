#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "kernels/cuda/device.hpp"

struct ncclComm;  // NOLINT(readability-identifier-naming)

namespace strobeam::cuda {

/// The GPUs of several ranks, joined by NCCL. That library is loaded only when it is wanted, since
/// it is large and most runs have one rank.
class Team {
 public:
  /// What all ranks need in order to join one team. Empty if there is no NCCL.
  static std::string new_token();
  static bool is_available();

  /// Tells one GPU from any other. NCCL may hang if two ranks share one.
  static std::string identity_of(const Device& device);

  /// All ranks call it together. Graphs that hold its sums must go before it does.
  Team(const std::string& token, int rank, int ranks);
  [[nodiscard]] bool joined() const { return communicator_ != nullptr; }

  /// Queues a sum over the ranks, in place.
  void sum(Device& device, std::int64_t* values, Index count) const;

 private:
  std::shared_ptr<ncclComm> communicator_;
};

}  // namespace strobeam::cuda
