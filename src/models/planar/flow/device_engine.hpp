#pragma once

#include <ranges>

#include "models/planar/flow/device_cloud.hpp"

namespace strobeam::flow {

template <class Device, class Real>
class DeviceEngine final : public Engine {
 public:
  DeviceEngine(const DeviceOptions& options, const Ranks& ranks)
      : device_(options), options_(options), ranks_(ranks), sum_over_ranks_(ranks) {}

  std::unique_ptr<Cloud> make_cloud(const MarkerSet& set, bool mirrored, Role role) override {
    // A companion is too small to fill a card, so it runs beside the others on a stream of its own.
    // Sums among ranks must come in one order on all of them, and so take one stream.
    const bool beside = role == Role::companion && ranks_.size() == 1;
    return std::make_unique<DeviceCloud<Device, Real>>(beside ? Device(options_) : device_, ranks_,
                                                       sum_over_ranks_, set, mirrored, role);
  }

  void trace_back(const Chain& chain, Points& points) override {
    const Index count = round_up(points.size(), point_group);
    if (count == 0) return;
    std::vector<Real> values(2 * count);
    std::ranges::copy(points.x, values.begin());
    std::ranges::copy(points.y, values.begin() + count);
    const Buffer<Device, Real> places(device_, values);
    for (const Link* link : std::views::reverse(chain))
      std::visit([&](const auto& map) { follow(map, places.data(), places.data() + count, count); },
                 link->map);
    values = places.download(device_, places.size());
    std::copy_n(values.begin(), points.size(), points.x.begin());
    std::copy_n(values.begin() + count, points.size(), points.y.begin());
  }

  double time(const std::function<void()>& body) override { return device_.time(body); }

 private:
  template <class T>
  static T* with_room(Buffer<Device, T>& buffer, Index size) {
    if (buffer.size() < size) buffer = Buffer<Device, T>(size);
    return buffer.data();
  }

  const Real* uploaded(const std::vector<double>& values) {
    const Real* on_device = with_room(values_, std::ssize(values));
    values_.upload(device_, std::vector<Real>(values.begin(), values.end()));
    return on_device;
  }

  void follow(const Matrix& map, Real* x, Real* y, Index points) {
    matrix_.upload(device_, std::array{in_precision<Real>(Matrix{map.d, -map.b, -map.c, map.a})});
    for_each(device_, {points / point_group, 1, point_group},
             MovePoints<Real>{x, y, matrix_.data()});
  }

  void follow(const GridMap& map, Real* x, Real* y, Index points) {
    for_each(device_, {points / point_group, 1, point_group},
             FollowMap<Real>{x, y, uploaded(map.values), map.half,
                             static_cast<Real>(1 / map.spacing), static_cast<Real>(map.reach)});
  }

  void follow(const StoredKicks& stored, Real* x, Real* y, Index points) {
    const RadialMesh& mesh = stored.mesh;
    const Real* tables = uploaded(stored.tables);
    const KickIn<Real>* kicks = with_room(kicks_, std::ssize(stored.kicks));
    kicks_.upload(device_, in_precision<Real>(stored.kicks));
    // A few at a time, so that their cubics stay in the cache.
    constexpr Index most_kicks = 1024;
    Cubic<Real>* cubics =
        with_room(cubics_, std::min(most_kicks, std::ssize(stored.kicks)) * mesh.cells());
    for (Index end = std::ssize(stored.kicks); end > 0; end -= most_kicks) {
      const Index first = std::max<Index>(0, end - most_kicks);
      for_each(device_, {end - first, 1, mesh.cells()},
               ExpandSplines<Real>{mesh, tables + first * mesh.nodes(), cubics});
      apply(device_, UndoKicks<Real>{x, y, points, mesh, kicks + first, cubics, end - first});
    }
  }

  Device device_;
  DeviceOptions options_;
  const Ranks& ranks_;
  DepositSum<Device> sum_over_ranks_;
  Buffer<Device, Real> values_;
  Buffer<Device, KickIn<Real>> kicks_;
  Buffer<Device, Cubic<Real>> cubics_;
  Buffer<Device, Matrix2<Real>> matrix_{1};
};

}  // namespace strobeam::flow
