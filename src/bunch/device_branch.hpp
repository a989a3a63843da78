#pragma once

#include <memory>
#include <utility>

#include "cloud/marker_store.hpp"

namespace strobeam::bunch {

/// Where a branch moves the markers of a cloud, which itself stays as it is. A branch is rounded
/// only a few times, so single precision serves, in half the room.
template <class Device>
class BranchRoom {
 public:
  BranchRoom(Device device, Index size) : values_(size), last_user_(std::move(device)) {}

  /// Tracks that each fill the hardware lose nothing by taking turns, so they get the `shared` one.
  static std::shared_ptr<BranchRoom> for_cloud(const Device& device, const Chunks& chunks,
                                               std::weak_ptr<BranchRoom>& shared) {
    constexpr Index fills_hardware = Index{1} << 18;
    const Index size = chunks.count * chunks.values_in_each();
    if (chunks.count * chunks.size < fills_hardware)
      return std::make_shared<BranchRoom>(device, size);
    std::shared_ptr<BranchRoom> room = shared.lock();
    if (!room || room->values_.size() < size)
      shared = room = std::make_shared<BranchRoom>(device, size);
    return room;
  }

  [[nodiscard]] float* values() const { return values_.data(); }

  /// Queues the copy, after all that the last user has queued.
  template <class Real>
  void fill(Device& device, const MarkerStore<Device, Real>& markers) {
    device.follow(std::exchange(last_user_, device));
    markers.copy_to(values());
  }

 private:
  Buffer<Device, float> values_;
  Device last_user_;
};

}  // namespace strobeam::bunch
