#pragma once

#include <algorithm>

#include "backends/device_program.hpp"
#include "kernels/common/pointwise.hpp"
#include "markers/cloud.hpp"

namespace strobeam::markers {

/// Chunks of markers in a back end's memory, and the ways in and out of it.
template <class Device, class Real>
class DeviceMarkers : public MarkerArray<Real> {
 public:
  DeviceMarkers(Device& device, Index chunk_size, Index chunks)
      : MarkerArray<Real>{nullptr, chunk_size, chunks},
        device_(&device),
        own_(this->count() * values_per_marker) {
    this->values = own_.data();
  }

  /// They are those from `first` on, of `count`.
  std::optional<Variables> lay(const Recipe& recipe, Index first, Index count) {
    const double charge = whole_charge / static_cast<double>(count);
    if (const auto* list = std::get_if<std::span<const Marker>>(&recipe.points)) {
      lay_list(list->first(count).subspan(std::min(first, count)), charge);
      return std::nullopt;
    }
    const DeviceProgram<Device> formula(*device_, Program(recipe.marker));
    const Laying<Real> laying{*this, first, count, charge, formula.code()};
    if (const auto* sequence = std::get_if<CubeSequence>(&recipe.points)) {
      apply(*device_, LaySequence<Real>{laying, *sequence});
      return formula.failure(*device_);
    }
    const auto& pattern = std::get<Rings>(recipe.points);
    const Buffer<Device, MarkerRing> rings(*device_, pattern.rings);
    apply(*device_, LayRings<Real>{laying,
                                   {rings.data(), rings.size() - 1, pattern.spread,
                                    pattern.turns_with_rings, pattern.has_edge}});
    return formula.failure(*device_);
  }

  /// From [marker][value], for whole groups from the marker `first` on.
  void write(Index first, std::span<const double> plain) {
    const double* from = plain.data();
    if constexpr (!Device::is_host) {
      from = with_room(passing_, std::ssize(plain));
      passing_.upload(*device_, plain);
    }
    for_each(*device_, groups_of(plain), Regroup<Real, false>{{this->at(first)}, from});
  }

  void read(Index first, std::span<double> plain) {
    double* to = Device::is_host ? plain.data() : with_room(passing_, std::ssize(plain));
    for_each(*device_, groups_of(plain), Regroup<Real, true>{{this->at(first)}, to});
    if constexpr (!Device::is_host) device_->download(plain.data(), to, plain.size_bytes());
  }

  /// To the copy of the positions, or back from it.
  void copy_positions(bool saving) {
    if (this->chunks == 0) return;
    // A chunk is a row, and each of its groups a plane.
    const View<Real> own{this->values, this->chunk_size * values_per_marker,
                         group_size * values_per_marker};
    const View<Real> saved{with_room(saved_, 4 * this->count()), this->chunk_size * 4,
                           group_size * 4};
    const View<const Real> from = saving ? own : saved;
    for_each(*device_, {this->chunks, this->chunk_size / group_size, 4 * group_size},
             Combine<Real>{saving ? saved : own, 1, from, 0, from});
  }

 private:
  static Extent groups_of(std::span<const double> plain) {
    return {std::ssize(plain) / (group_size * values_per_marker), 1, group_size};
  }

  void lay_list(std::span<const Marker> list, double charge) {
    constexpr Index at_a_time = Index{1} << 17;
    for (Index first = 0; first < this->count(); first += at_a_time) {
      std::vector<double> plain(std::min(at_a_time, this->count() - first) * values_per_marker);
      auto to = plain.begin();
      for (Index k = first; k < std::ssize(list) && to != plain.end(); ++k) {
        to = std::ranges::copy(list[k].u, to).out;
        *to++ = list[k].weight * charge;
      }
      write(first, plain);
    }
  }

  Device* device_;
  Buffer<Device, Real> own_;
  Buffer<Device, Real> saved_;
  Buffer<Device, double> passing_;
};

}  // namespace strobeam::markers
