#pragma once

#include <span>
#include <vector>

#include "kernels/common/arrays.hpp"

namespace strobeam {

/// Zeroed values in a back end's memory.
template <class Device, class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(Index size) : memory_(size * static_cast<Index>(sizeof(T))), size_(size) {}
  Buffer(Device& device, const std::vector<T>& values) : Buffer(std::ssize(values)) {
    upload(device, values);
  }

  [[nodiscard]] T* data() const { return static_cast<T*>(memory_.data()); }
  [[nodiscard]] Index size() const { return size_; }

  void upload(Device& device, std::span<const T> values) {
    if (!values.empty()) device.upload(data(), values.data(), values.size_bytes());
  }
  [[nodiscard]] std::vector<T> download(Device& device, Index count) const {
    std::vector<T> values(count);
    if (count > 0) device.download(values.data(), data(), count * sizeof(T));
    return values;
  }

 private:
  typename Device::Memory memory_;
  Index size_ = 0;
};

/// Owns one value for each cell of a slab, and is its own view.
template <class Device, class Real>
class Array : public View<Real> {
 public:
  explicit Array(const Slab& slab) : buffer_(Padding<Real>(slab).size) {
    const Padding<Real> padding(slab);
    View<Real>::operator=(
        {buffer_.data() + padding.origin, padding.row_stride, padding.plane_stride});
  }

 private:
  Buffer<Device, Real> buffer_;
};

}  // namespace strobeam
