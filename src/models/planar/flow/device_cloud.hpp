#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "cloud/cloud_on_device.hpp"
#include "cloud/mailbox.hpp"
#include "models/planar/flow/engine.hpp"

namespace strobeam::flow {

template <class Real>
std::vector<KickIn<Real>> in_precision(std::span<const Kick> kicks) {
  std::vector<KickIn<Real>> narrow(kicks.size());
  std::ranges::transform(kicks, narrow.begin(), [](const Kick& kick) {
    return KickIn<Real>{static_cast<Real>(kick.cosine), static_cast<Real>(kick.sine),
                        static_cast<Real>(kick.weight), static_cast<Real>(kick.tension)};
  });
  return narrow;
}

template <class Real>
Matrix2<Real> in_precision(const Matrix& map) {
  return {static_cast<Real>(map.a), static_cast<Real>(map.b), static_cast<Real>(map.c),
          static_cast<Real>(map.d)};
}

template <class Device, class Real>
class DeviceCloud final : public CloudOnDevice<Device, Real, Cloud> {
  using Base = CloudOnDevice<Device, Real, Cloud>;
  using Base::device_, Base::markers_, Base::streams_, Base::ranks, Base::own;

 public:
  DeviceCloud(Streams<Device>& streams, const MarkerSet& set, bool mirrored, Role role)
      : Base(streams, role == Role::main ? streams.first : streams.another(),
             {set.chunk_size, set.points.size() / set.chunk_size, 2}, Layout::by_value),
        role_(role),
        unit_(set.unit),
        mirrored_(mirrored),
        halo_chunks_(set.halo_chunks),
        stencils_(device_, {field_stencils()}) {
    std::vector<Real> share;
    for (const auto* values : {&set.points.x, &set.points.y, &set.charge})
      share.insert(share.end(), values->begin() + first(),
                   values->begin() + first() + markers_.count());
    markers_.values.upload(device_, share);
  }

  void queue(std::span<const Kick> kicks, std::span<const Index> stops, const RadialMesh& mesh,
             const std::optional<Matrix>& map) override {
    Batch& batch = batch_for(std::ssize(kicks), stops, mesh, map.has_value());
    if (map && *map != std::exchange(uploaded_map_, *map))
      map_out_.send(device_, std::array{in_precision<Real>(*map)}, map_.data());
    kicks_out_.send(device_, in_precision<Real>(kicks), batch.kicks.data());
    streams_.queue(device_, false, [&] {
      streams_.sum_over_ranks.replay(device_, batch.graph, [&] { queue_batch(batch); });
      tables_in_.fetch(device_, batch.tables.data(), role_ == Role::main ? batch.tables.size() : 0);
      const auto& sums = ranks.size() == 1 ? batch.totals : batch.sums;
      sums_in_.fetch(device_, sums.data(), sums.size());
    });
    queued_stops_ = std::ssize(stops);
  }

  Cloud::Outcome collect() override {
    streams_.wait_for(device_);
    return {{tables_in_.values().begin(), tables_in_.values().end()}, totals()};
  }

  Profiles profiles(double along_x, double along_y, const RadialMesh& mesh) override {
    Batch batch(1, {}, mesh, false, own.count);
    batch.kicks.upload(device_, in_precision<Real>(std::array{Kick{along_x, along_y, 0, 0}}));
    pass(batch, 0);
    MarkerField<Real> solved = field_of(batch, 0);
    auto work = batch.work.download(device_, batch.work.size());
    solved.work = work.data();
    const auto part = [&](typename MarkerField<Real>::Array which) {
      return std::vector<double>(solved.centre(which) - mesh.half,
                                 solved.centre(which) + mesh.half + 1);
    };
    return {mesh, part(MarkerField<Real>::density), part(MarkerField<Real>::field_values)};
  }

  Points first_positions(Index wanted) override {
    Points points{std::vector<double>(wanted), std::vector<double>(wanted)};
    const Index held = std::clamp<Index>(wanted - first(), 0, markers_.count());
    std::vector<double> values(3 * round_up(held, point_group));
    if (held > 0) markers_.read(0, values);
    for (Index k = 0; k < held; ++k)
      std::tie(points.x[first() + k], points.y[first() + k]) =
          std::pair{values[3 * k], values[3 * k + 1]};
    ranks.sum(points.x);
    ranks.sum(points.y);
    return points;
  }

 private:
  /// The memory and the graph for a number of kicks. Their values are read when it runs.
  struct Batch {
    Batch(Index count, std::span<const Index> stops, const RadialMesh& mesh, bool moves,
          Index chunks)
        : stops(stops.begin(), stops.end()),
          mesh(mesh),
          moves(moves),
          kicks(count),
          tables(count * mesh.nodes()),
          cubics(mesh.cells()),
          deposit(mesh.nodes()),
          work(MarkerField<Real>{mesh}.work_size()),
          sums(std::ssize(stops) * chunks),
          totals(std::ssize(stops)) {}

    std::vector<Index> stops;
    RadialMesh mesh;
    bool moves;  ///< Whether the map follows the kicks.
    Buffer<Device, KickIn<Real>> kicks;
    Buffer<Device, Real> tables;
    Buffer<Device, Cubic<Real>> cubics;
    Buffer<Device, std::int64_t> deposit;
    Buffer<Device, double> work;
    Buffer<Device, MarkerSums> sums;  ///< [stop][chunk]
    Buffer<Device, MarkerSums> totals;
    typename Device::Graph graph;
  };

  [[nodiscard]] Index first() const { return this->first_chunk * own.size; }
  [[nodiscard]] Markers<Real> markers() const {
    Real* x = markers_.values.data();
    return {x, x + markers_.count(), x + 2 * markers_.count(), own.size, own.count};
  }

  Batch& batch_for(Index kicks, std::span<const Index> stops, const RadialMesh& mesh, bool moves) {
    const auto kept = std::ranges::find_if(batches_, [&](const Batch& batch) {
      return batch.kicks.size() == kicks && batch.mesh == mesh && batch.moves == moves &&
             std::ranges::equal(batch.stops, stops);
    });
    if (kept != batches_.end()) return *kept;
    constexpr std::size_t most_kept = 6;
    if (batches_.size() == most_kept) batches_.erase(batches_.begin());
    return batches_.emplace_back(kicks, stops, mesh, moves, own.count);
  }

  void queue_batch(Batch& batch) {
    const Index count = batch.kicks.size();
    std::size_t stop = 0;
    for (Index done = 0; done <= count; ++done) {
      if (count > 0) pass(batch, done);
      if (done == count && batch.moves)
        for_each(device_, {markers_.count() / point_group, 1, point_group},
                 MovePoints<Real>{markers().x, markers().y, map_.data()});
      for (; stop < batch.stops.size() && batch.stops[stop] == done; ++stop)
        apply(device_, MeasureMarkers<Real>{markers(), batch.sums.data() + stop * own.count});
    }
    if (ranks.size() == 1)
      add_rows(device_, batch.sums.data(), own.count, batch.totals.data(), batch.totals.size(),
               own.count - halo_chunks_);
  }

  /// After it so many kicks are `done`, and the field of the next is ready.
  void pass(Batch& batch, Index done) {
    const KickIn<Real>* next = done < batch.kicks.size() ? batch.kicks.data() + done : nullptr;
    const KickMarkers<Real> kick{
        markers(),           batch.mesh, done > 0 ? batch.kicks.data() + done - 1 : nullptr,
        batch.cubics.data(), next,       batch.deposit.data()};
    if (next == nullptr) return apply(device_, kick);
    if (ranks.size() == 1)
      return apply(device_, KickAndSolve<Real>{kick, field_of(batch, done), arrivals_.data()});
    apply(device_, kick);
    streams_.sum_over_ranks(device_, batch.deposit);
    apply(device_, field_of(batch, done));
  }

  MarkerField<Real> field_of(Batch& batch, Index kick) const {
    return {batch.mesh,
            batch.deposit.data(),
            unit_,
            mirrored_,
            stencils_.data(),
            batch.work.data(),
            batch.tables.data() + kick * batch.mesh.nodes(),
            batch.cubics.data()};
  }

  std::vector<MarkerSums> totals() {
    const auto fetched = sums_in_.values();
    if (ranks.size() == 1) return {fetched.begin(), fetched.end()};
    std::vector<MarkerSums> sums(queued_stops_);
    for (Index stop = 0; stop < queued_stops_; ++stop) {
      auto by_chunk = this->of_all_ranks(fetched.subspan(stop * own.count, own.count), 1);
      for (MarkerSums& halo : std::span(by_chunk).last(halo_chunks_)) halo.reach_squared = 0;
      for (const MarkerSums& one : by_chunk) sums[stop].add(one);
    }
    return sums;
  }

  Role role_;
  double unit_;
  bool mirrored_;
  Index halo_chunks_;
  Buffer<Device, FieldStencils> stencils_;
  Buffer<Device, Matrix2<Real>> map_{1};
  Matrix uploaded_map_;
  Buffer<Device, unsigned> arrivals_{1};
  std::vector<Batch> batches_;
  Index queued_stops_ = 0;
  Mailbox<Device, KickIn<Real>> kicks_out_;
  Mailbox<Device, Matrix2<Real>> map_out_;
  Mailbox<Device, Real> tables_in_;
  Mailbox<Device, MarkerSums> sums_in_;
};

}  // namespace strobeam::flow
