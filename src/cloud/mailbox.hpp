#pragma once

#include <algorithm>
#include <span>

#include "base/portable.hpp"

namespace strobeam {

/// Host memory through which values travel while the host does not wait. It must have waited before
/// it uses them, or the mailbox again.
template <class Device, class T>
class Mailbox {
 public:
  void send(Device& device, std::span<const T> values, T* to) {
    if (T* own = resized(std::ssize(values))) {
      std::ranges::copy(values, own);
      device.queue_upload(to, own, values.size_bytes());
    }
  }
  void fetch(Device& device, const T* from, Index count) {
    if (T* own = resized(count)) device.queue_download(own, from, count * sizeof(T));
  }
  [[nodiscard]] std::span<const T> values() const {
    return {static_cast<const T*>(memory_.data()), static_cast<std::size_t>(count_)};
  }

 private:
  /// Null for no values.
  T* resized(Index count) {
    if (count > room_) {
      memory_ = typename Device::Staging(count * Index{sizeof(T)});
      room_ = count;
    }
    count_ = count;
    return count > 0 ? static_cast<T*>(memory_.data()) : nullptr;
  }

  typename Device::Staging memory_;
  Index room_ = 0;
  Index count_ = 0;
};

}  // namespace strobeam
