#pragma once

#include "backends/buffer.hpp"
#include "cloud/chunked_cloud.hpp"

namespace strobeam {

/// How the kernels want a cloud's values.
enum class Layout {
  by_group,  ///< [group][value][marker in the group]
  by_value   ///< [value][marker]
};

/// Chunks of markers in a back end's memory, and the ways in and out of it.
template <class Device, class Real>
class MarkerStore {
 public:
  MarkerStore(Device& device, const Chunks& of, Layout layout)
      : chunks(of),
        values(of.count * of.values_in_each()),
        device_(&device),
        view_{values.data(), layout == Layout::by_group ? group * (of.coordinates + 1) : group,
              layout == Layout::by_group ? group : count()} {}

  Chunks chunks;
  Buffer<Device, Real> values;

  [[nodiscard]] Index count() const { return chunks.count * chunks.size; }
  /// Of its own values, or of a copy.
  template <class Stored>
  [[nodiscard]] CountedMarkers<Stored> counted(const Stored* of) const {
    return {of, count(), chunks.coordinates, view_.plane_stride, view_.row_stride};
  }

  /// From [marker][value], for whole groups from the marker `first` on.
  void write(Index first, std::span<const double> plain) {
    const double* from = plain.data();
    if constexpr (!Device::is_host) {
      from = with_room(passing_, std::ssize(plain));
      passing_.upload(*device_, plain);
    }
    regroup<false>(first, from, std::ssize(plain));
  }

  void read(Index first, std::span<double> plain) {
    double* to = Device::is_host ? plain.data() : with_room(passing_, std::ssize(plain));
    regroup<true>(first, to, std::ssize(plain));
    if constexpr (!Device::is_host) device_->download(plain.data(), to, plain.size_bytes());
  }

  template <class Stored>
  void copy_to(Stored* room) const {
    copy(values.data(), room);
  }
  void keep_copy() { copy_to(with_room(copy_, values.size())); }
  void restore_copy() { copy(copy_.data(), values.data()); }

 private:
  static constexpr Index group = CountedMarkers<Real>::group;

  template <bool ToPlain>
  void regroup(Index first, std::conditional_t<ToPlain, double, const double>* plain, Index size) {
    const Index width = chunks.coordinates + 1;
    const View<Real> part{view_.line(first / group, 0), view_.row_stride, view_.plane_stride};
    for_each(*device_, {size / (group * width), width, group},
             Regroup<Real, ToPlain>{part, plain, width});
  }

  template <class Stored>
  void copy(const Real* from, Stored* to) const {
    if (chunks.count == 0) return;
    const Index row = chunks.values_in_each();
    for_each(*device_, {chunks.count, 1, row}, Convert<Real, Stored>{from, to, row});
  }

  Device* device_;
  View<Real> view_;  ///< A group is a row, and each of its values a plane.
  Buffer<Device, Real> copy_;
  Buffer<Device, double> passing_;
};

}  // namespace strobeam
