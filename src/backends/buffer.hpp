#pragma once

#include <span>
#include <vector>

#include "kernels/common/pointwise.hpp"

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

/// The buffer's values, once it has room for so many. If it has to grow, it loses those it had.
template <class Device, class T>
T* with_room(Buffer<Device, T>& buffer, Index size) {
  if (buffer.size() < size) {
    buffer = {};
    buffer = Buffer<Device, T>(size);
  }
  return buffer.data();
}

/// The values that `queue(out)` has a back end write. The CPU writes them in place.
template <class Device, class Queue>
std::vector<double> written_by(Device& device, Index count, const Queue& queue) {
  if constexpr (Device::is_host) {
    std::vector<double> values(count);
    queue(values.data());
    return values;
  } else {
    const Buffer<Device, double> values(count);
    queue(values.data());
    return values.download(device, count);
  }
}

/// Queues the sums of `sums` runs of `count` rows, each of which is a struct of doubles.
template <class Device, class Row>
void add_rows(Device& device, const Row* rows, Index count, Row* to, Index sums,
              Index rows_for_largest = 0) {
  constexpr Index width = sizeof(Row) / sizeof(double);
  for_each(device, Extent{sums, 1, width},
           AddRows{reinterpret_cast<const double*>(rows), count, width,
                   reinterpret_cast<double*>(to), rows_for_largest});
}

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
