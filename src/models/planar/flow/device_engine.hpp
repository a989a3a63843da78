#pragma once

#include "models/planar/beam/device_beam.hpp"
#include "models/planar/flow/device_cloud.hpp"
#include "models/planar/output/pictures.hpp"

namespace strobeam::flow {

template <class Device, class Real>
class DeviceEngine final : public Engine {
 public:
  DeviceEngine(const DeviceOptions& options, const Ranks& ranks)
      : streams_(options, ranks), device_(streams_.first) {}

  std::unique_ptr<Cloud> make_cloud(const MarkerSet& set, bool mirrored, Role role) override {
    return std::make_unique<DeviceCloud<Device, Real>>(streams_, set, mirrored, role);
  }

  void trace_back(const Chain& chain, Points& points) override {
    const Index count = round_up(points.size(), point_group);
    if (count == 0) return;
    std::vector<Real> values(2 * count);
    std::ranges::copy(points.x, values.begin());
    std::ranges::copy(points.y, values.begin() + count);
    Real* places = with_room(places_, 2 * count);
    places_.upload(device_, values);
    trace(chain, places, count);
    values = places_.download(device_, 2 * count);
    std::copy_n(values.begin(), points.size(), points.x.begin());
    std::copy_n(values.begin() + count, points.size(), points.y.begin());
  }

  Painter painter(const Beam& beam, double first_reach) override {
    return [this, f0 = std::make_shared<DeviceBeam<Device>>(device_, beam, first_reach)](
               const Chain& chain, const std::vector<PixelRun>& runs, const std::vector<double>& ys,
               const Matrix& turn) { return paint(*f0, chain, runs, ys, turn); };
  }
  [[nodiscard]] Index batches_at_a_time() const override { return Device::is_host ? 1 : 16; }

  double spectral_tail(const std::vector<double>& picture, Index n) override {
    return DevicePicture<Device>(device_, picture, n).spectral_tail();
  }

  double time(const std::function<void()>& body) override { return device_.time(body); }

 private:
  std::vector<double> paint(const DeviceBeam<Device>& f0, const Chain& chain,
                            const std::vector<PixelRun>& runs, const std::vector<double>& ys,
                            const Matrix& turn) {
    const Buffer<Device, PixelRun> own_runs(device_, runs);
    const Buffer<Device, double> own_ys(device_, ys);
    const Pixels pixels{own_runs.data(), own_ys.data(), own_ys.size()};
    const Extent rows{own_runs.size(), 1, pixels.columns};
    const Index listed = runs.back().start + runs.back().count;
    const Index count = round_up(listed, point_group);
    const Buffer<Device, double> wide(2 * count);
    double* x = wide.data();
    for_each(device_, rows, PlacePixels{pixels, turn, x, x + count});
    if constexpr (std::is_same_v<Real, double>) {
      trace(chain, x, count);
    } else if (!chain.empty()) {
      const Extent groups{2 * count / point_group, 1, point_group};
      for_each(device_, groups,
               Convert<double, Real>{x, with_room(places_, 2 * count), point_group});
      trace(chain, places_.data(), count);
      for_each(device_, groups, Convert<Real, double>{places_.data(), x, point_group});
    }
    f0.evaluate(x, x + count, listed);
    f0.check();
    return written_by(device_, rows.rows * rows.columns,
                      [&](double* out) { for_each(device_, rows, StorePixels{pixels, x, out}); });
  }

  /// Every x, and then every y. Short links go to the device together, since each copy is a wait.
  void trace(const Chain& chain, Real* places, Index count) {
    constexpr std::size_t values_at_a_time = Device::is_host ? 1 : 1 << 22;
    for (auto link = chain.rbegin(); link != chain.rend() && count > 0;) {
      std::vector<Real> values;
      std::vector<std::pair<const Link*, Index>> starts;
      for (; link != chain.rend() && values.size() < values_at_a_time; ++link) {
        starts.emplace_back(*link, std::ssize(values));
        std::visit([&](const auto& map) { append(map, values); }, (*link)->map);
      }
      const Real* on_device = with_room(values_, std::ssize(values));
      values_.upload(device_, values);
      for (const auto& [one, start] : starts) {
        const Real* own = on_device + start;
        std::visit([&](const auto& map) { follow(map, own, places, places + count, count); },
                   one->map);
      }
    }
  }

  static void append(const Matrix& map, std::vector<Real>& values) {
    for (const double entry : {map.d, -map.b, -map.c, map.a}) values.push_back(entry);
  }
  static void append(const GridMap& map, std::vector<Real>& values) {
    values.insert(values.end(), map.values.begin(), map.values.end());
  }
  static void append(const StoredKicks& stored, std::vector<Real>& values) {
    for (const KickIn<Real>& kick : in_precision<Real>(stored.kicks))
      values.insert(values.end(), {kick.cosine, kick.sine, kick.weight, kick.tension});
    values.insert(values.end(), stored.tables.begin(), stored.tables.end());
  }

  void follow(const Matrix& /*map*/, const Real* values, Real* x, Real* y, Index points) {
    for_each(device_, {points / point_group, 1, point_group},
             MovePoints<Real>{x, y, reinterpret_cast<const Matrix2<Real>*>(values)});
  }

  void follow(const GridMap& map, const Real* values, Real* x, Real* y, Index points) {
    for_each(device_, {points / point_group, 1, point_group},
             FollowMap<Real>{x, y, values, map.half, static_cast<Real>(1 / map.spacing),
                             static_cast<Real>(map.reach)});
  }

  void follow(const StoredKicks& stored, const Real* values, Real* x, Real* y, Index points) {
    const RadialMesh& mesh = stored.mesh;
    const auto* kicks = reinterpret_cast<const KickIn<Real>*>(values);
    const auto* tables = reinterpret_cast<const Real*>(kicks + stored.kicks.size());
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

  Streams<Device> streams_;
  Device& device_;
  Buffer<Device, Real> places_;
  Buffer<Device, Real> values_;
  Buffer<Device, Cubic<Real>> cubics_;
};

}  // namespace strobeam::flow
