#pragma once

#include <ranges>

#include "models/planar/flow/device_cloud.hpp"

namespace strobeam::flow {

template <class Device, class Real>
class DeviceEngine final : public Engine {
 public:
  DeviceEngine(const DeviceOptions& options, const Ranks& ranks)
      : device_(options), ranks_(ranks) {}

  std::unique_ptr<Cloud> make_cloud(const MarkerSet& set, bool mirrored, bool self_field) override {
    return std::make_unique<DeviceCloud<Device, Real>>(device_, ranks_, set, mirrored, self_field);
  }

  void trace_back(const Chain& chain, Points& points) override {
    const Index count = round_up(points.size(), point_group);
    if (count == 0) return;
    std::vector<Real> values(2 * count);
    std::ranges::copy(points.x, values.begin());
    std::ranges::copy(points.y, values.begin() + count);
    const Buffer<Device, Real> places(device_, values);
    for (const Link* link : std::views::reverse(chain))
      follow(*link, places.data(), places.data() + count, count);
    values = places.download(device_, places.size());
    std::copy_n(values.begin(), points.size(), points.x.begin());
    std::copy_n(values.begin() + count, points.size(), points.y.begin());
  }

  double time(const std::function<void()>& body) override { return device_.time(body); }
  Profile profile(const std::function<void()>& body) override { return device_.profile(body); }

 private:
  template <class T>
  static T* with_room(Buffer<Device, T>& buffer, Index size) {
    if (buffer.size() < size) buffer = Buffer<Device, T>(size);
    return buffer.data();
  }

  void follow(const Link& link, Real* x, Real* y, Index points) {
    if (link.values.empty()) return;
    const Real* values = with_room(values_, std::ssize(link.values));
    values_.upload(device_, std::vector<Real>(link.values.begin(), link.values.end()));
    if (link.is_map()) {
      for_each(
          device_, {points / point_group, 1, point_group},
          FollowMap<Real>{x, y, values, link.mesh.half, static_cast<Real>(1 / link.mesh.spacing),
                          static_cast<Real>(link.reach)});
      return;
    }
    const Index count = std::ssize(link.kicks);
    const KickIn<Real>* kicks = with_room(kicks_, count);
    kicks_.upload(device_, in_precision<Real>(link.kicks));
    Cubic<Real>* cubics = with_room(cubics_, count * link.mesh.cells());
    for_each(device_, {count, 1, link.mesh.cells()},
             ExpandSplines<Real>{link.mesh, values, cubics});
    apply(device_, UndoKicks<Real>{x, y, points, link.mesh, kicks, cubics, count});
  }

  Device device_;
  const Ranks& ranks_;
  Buffer<Device, Real> values_;
  Buffer<Device, KickIn<Real>> kicks_;
  Buffer<Device, Cubic<Real>> cubics_;
};

}  // namespace strobeam::flow
