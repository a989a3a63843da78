#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "cloud/cloud_on_device.hpp"
#include "cloud/deposit_sum.hpp"
#include "cloud/mailbox.hpp"
#include "cloud/streams.hpp"
#include "kernels/common/pointwise.hpp"
#include "models/planar/flow/engine.hpp"
#include "models/planar/flow/stencils.hpp"
#include "parallel/ranks.hpp"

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
class DeviceCloud final : public Cloud {
 public:
  DeviceCloud(Streams<Device>& streams, const Ranks& ranks, DepositSum<Device>& sum_over_ranks,
              const MarkerSet& set, bool mirrored, Role role)
      : streams_(streams),
        device_(role == Role::main ? streams.first : streams.another()),
        ranks_(ranks),
        sum_over_ranks_(sum_over_ranks),
        role_(role),
        unit_(set.unit),
        mirrored_(mirrored),
        halo_chunks_(set.halo_chunks),
        chunk_size_(set.chunk_size),
        all_chunks_(set.points.size() / chunk_size_),
        first_chunk_(first_of_share(all_chunks_, ranks.rank(), ranks.size())),
        chunks_(first_of_share(all_chunks_, ranks.rank() + 1, ranks.size()) - first_chunk_),
        stencils_(device_, {field_stencils()}) {
    std::vector<Real> own;
    for (const auto* values : {&set.points.x, &set.points.y, &set.charge})
      own.insert(own.end(), values->begin() + first(), values->begin() + first() + own_count());
    values_ = {device_, own};
  }
  ~DeviceCloud() override { streams_.forget(device_); }
  DeviceCloud(const DeviceCloud&) = delete;
  DeviceCloud& operator=(const DeviceCloud&) = delete;

  void queue(std::span<const Kick> kicks, std::span<const Index> stops, const RadialMesh& mesh,
             const std::optional<Matrix>& map) override {
    Batch& batch = batch_for(std::ssize(kicks), stops, mesh, map.has_value());
    if (map && *map != std::exchange(uploaded_map_, *map))
      map_out_.send(device_, std::array{in_precision<Real>(*map)}, map_.data());
    kicks_out_.send(device_, in_precision<Real>(kicks), batch.kicks.data());
    streams_.queue(device_, false, [&] {
      sum_over_ranks_.replay(device_, batch.graph, [&] { queue_batch(batch); });
      tables_in_.fetch(device_, batch.tables.data(), role_ == Role::main ? batch.tables.size() : 0);
      const auto& sums = ranks_.size() == 1 ? batch.totals : batch.sums;
      sums_in_.fetch(device_, sums.data(), sums.size());
    });
    queued_stops_ = std::ssize(stops);
  }

  Outcome collect() override {
    streams_.wait_for(device_);
    return {{tables_in_.values().begin(), tables_in_.values().end()}, totals()};
  }

  std::vector<std::vector<double>> count(std::span<const Histogram> histograms) override {
    return count_markers(device_, ranks_,
                         CountedMarkers<Real>{values_.data(), own_count(), 2, own_count(),
                                              CountedMarkers<Real>::group},
                         histograms);
  }

  Profiles profiles(double along_x, double along_y, const RadialMesh& mesh) override {
    Batch batch(1, {}, mesh, false, chunks_);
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

  void save_positions() override {
    if (saved_positions_.size() == 0) saved_positions_ = Buffer<Device, Real>(2 * own_count());
    copy_positions(values_.data(), saved_positions_.data());
  }
  void restore_positions() override { copy_positions(saved_positions_.data(), values_.data()); }

  Points first_positions(Index wanted) override {
    Points points{std::vector<double>(wanted), std::vector<double>(wanted)};
    const Index held = std::clamp<Index>(wanted - first(), 0, own_count());
    std::vector<Real> own(held);
    for (const Index part : {0, 1}) {
      if (held == 0) break;
      device_.download(own.data(), values_.data() + part * own_count(), held * sizeof(Real));
      std::ranges::copy(own, (part == 0 ? points.x : points.y).begin() + first());
    }
    ranks_.sum(points.x);
    ranks_.sum(points.y);
    return points;
  }

  void gather(MarkerSet& set) override {
    const auto own = values_.download(device_, values_.size());
    auto from = own.begin();
    for (auto* values : {&set.points.x, &set.points.y, &set.charge}) {
      values->assign(all_chunks_ * chunk_size_, 0);
      std::copy_n(from, own_count(), values->begin() + first());
      from += own_count();
      ranks_.sum(*values);
    }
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

  [[nodiscard]] Index first() const { return first_chunk_ * chunk_size_; }
  [[nodiscard]] Index own_count() const { return chunks_ * chunk_size_; }
  [[nodiscard]] Markers<Real> markers() const {
    return {values_.data(), values_.data() + own_count(), values_.data() + 2 * own_count(),
            chunk_size_, chunks_};
  }

  Batch& batch_for(Index kicks, std::span<const Index> stops, const RadialMesh& mesh, bool moves) {
    const auto kept = std::ranges::find_if(batches_, [&](const Batch& batch) {
      return batch.kicks.size() == kicks && batch.mesh == mesh && batch.moves == moves &&
             std::ranges::equal(batch.stops, stops);
    });
    if (kept != batches_.end()) return *kept;
    constexpr std::size_t most_kept = 6;
    if (batches_.size() == most_kept) batches_.erase(batches_.begin());
    return batches_.emplace_back(kicks, stops, mesh, moves, chunks_);
  }

  void queue_batch(Batch& batch) {
    const Index count = batch.kicks.size();
    std::size_t stop = 0;
    for (Index done = 0; done <= count; ++done) {
      if (count > 0) pass(batch, done);
      if (done == count && batch.moves)
        for_each(device_, {own_count() / point_group, 1, point_group},
                 MovePoints<Real>{markers().x, markers().y, map_.data()});
      for (; stop < batch.stops.size() && batch.stops[stop] == done; ++stop)
        apply(device_, MeasureMarkers<Real>{markers(), batch.sums.data() + stop * chunks_});
    }
    if (ranks_.size() == 1)
      add_rows(device_, batch.sums.data(), chunks_, batch.totals.data(), batch.totals.size(),
               chunks_ - halo_chunks_);
  }

  /// After it so many kicks are `done`, and the field of the next is ready.
  void pass(Batch& batch, Index done) {
    const KickIn<Real>* next = done < batch.kicks.size() ? batch.kicks.data() + done : nullptr;
    const KickMarkers<Real> kick{
        markers(),           batch.mesh, done > 0 ? batch.kicks.data() + done - 1 : nullptr,
        batch.cubics.data(), next,       batch.deposit.data()};
    if (next == nullptr) return apply(device_, kick);
    if (ranks_.size() == 1)
      return apply(device_, KickAndSolve<Real>{kick, field_of(batch, done), arrivals_.data()});
    apply(device_, kick);
    sum_over_ranks_(device_, batch.deposit);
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

  /// Several ranks add all chunks in the order in which one would.
  std::vector<MarkerSums> totals() {
    const auto own = sums_in_.values();
    if (ranks_.size() == 1) return {own.begin(), own.end()};
    const Index stops = queued_stops_;
    std::vector<MarkerSums> all(stops * all_chunks_);
    for (Index stop = 0; stop < stops; ++stop)
      std::copy_n(own.begin() + stop * chunks_, chunks_,
                  all.begin() + stop * all_chunks_ + first_chunk_);
    ranks_.sum({reinterpret_cast<double*>(all.data()), all.size() * MarkerSums::count});
    std::vector<MarkerSums> sums(stops);
    for (Index k = 0; k < std::ssize(all); ++k) {
      if (k % all_chunks_ >= all_chunks_ - halo_chunks_) all[k].reach_squared = 0;
      sums[k / all_chunks_].add(all[k]);
    }
    return sums;
  }

  void copy_positions(const Real* from, Real* to) {
    if (chunks_ == 0) return;
    const View<const Real> in{from, chunk_size_, 0};
    for_each(device_, {2 * chunks_, 1, chunk_size_},
             Combine<Real>{{to, chunk_size_, 0}, 1, in, 0, in});
  }

  Streams<Device>& streams_;
  Device device_;  ///< A copy shares the stream.
  const Ranks& ranks_;
  DepositSum<Device>& sum_over_ranks_;
  Role role_;
  double unit_;
  bool mirrored_;
  Index halo_chunks_;
  Index chunk_size_;
  Index all_chunks_;
  Index first_chunk_;
  Index chunks_;
  Buffer<Device, FieldStencils> stencils_;
  Buffer<Device, Real> values_;  ///< Every x, then every y, then every charge.
  Buffer<Device, Real> saved_positions_;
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
