#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "kernels/common/pointwise.hpp"
#include "parallel/ranks.hpp"
#include "models/planar/flow/engine.hpp"
#include "models/planar/flow/stencils.hpp"
#include "backends/buffer.hpp"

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

template <class Device, class Real>
class DeviceCloud final : public Cloud {
 public:
  DeviceCloud(Device& device, const Ranks& ranks, const MarkerSet& set, bool mirrored,
              bool self_field)
      : device_(device),
        ranks_(ranks),
        unit_(set.unit),
        mirrored_(mirrored),
        self_field_(self_field),
        chunk_size_(set.chunk_size),
        all_chunks_(set.points.size() / chunk_size_),
        first_chunk_(first_of_share(all_chunks_, ranks.rank(), ranks.size())),
        chunks_(first_of_share(all_chunks_, ranks.rank() + 1, ranks.size()) - first_chunk_),
        stencils_(device, {field_stencils()}) {
    std::vector<Real> own;
    for (const auto* values : {&set.points.x, &set.points.y, &set.charge})
      own.insert(own.end(), values->begin() + first(), values->begin() + first() + count());
    values_ = {device, own};
  }

  Passage kick(std::span<const Kick> kicks, std::span<const Index> stops,
               const RadialMesh& mesh) override {
    Pass& pass = pass_for(std::ssize(kicks), stops, mesh);
    pass.kicks.upload(device_, in_precision<Real>(kicks));
    if (ranks_.size() > 1) {
      queue(pass);  // It has to stop for messages.
    } else {
      device_.replay(pass.graph, [&] { queue(pass); });
    }
    const auto tables = pass.tables.download(device_, pass.tables.size());
    return {{tables.begin(), tables.end()}, totals(pass)};
  }

  Profiles profiles(double tau, const RadialMesh& mesh) override {
    Pass pass(1, {}, mesh, chunks_);
    pass.kicks.upload(device_,
                      in_precision<Real>(std::array{Kick{std::cos(tau), std::sin(tau), 0, 0}}));
    apply(device_, KickMarkers<Real>{markers(), mesh, nullptr, nullptr, pass.kicks.data(),
                                     pass.deposit.data()});
    MarkerField<Real> solved = solve(pass, 0);
    auto work = pass.work.download(device_, pass.work.size());
    solved.work = work.data();
    const auto part = [&](typename MarkerField<Real>::Array which) {
      return std::vector<double>(solved.centre(which) - mesh.half,
                                 solved.centre(which) + mesh.half + 1);
    };
    return {part(MarkerField<Real>::density), part(MarkerField<Real>::field_values)};
  }

  void put_aside(Shelf shelf) override {
    Buffer<Device, Real>& place = shelves_.at(static_cast<int>(shelf));
    if (place.size() == 0) place = Buffer<Device, Real>(2 * count());
    copy_positions(values_.data(), place.data());
  }
  void take_back(Shelf shelf) override {
    copy_positions(shelves_.at(static_cast<int>(shelf)).data(), values_.data());
  }

  Points positions(std::span<const Probe> probes) override {
    const auto own = values_.download(device_, 2 * count());
    Points points;
    for (const Probe& probe : probes) {
      const Index k = probe.marker - first();
      const bool held = k >= 0 && k < count();
      points.add(held ? own[k] : 0, held ? own[count() + k] : 0);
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
      std::copy_n(from, count(), values->begin() + first());
      from += count();
      ranks_.sum(*values);
    }
  }

 private:
  /// The memory and the graph for a number of kicks. Their values are read when it runs.
  struct Pass {
    Pass(Index count, std::span<const Index> stops, const RadialMesh& mesh, Index chunks)
        : stops(stops.begin(), stops.end()),
          mesh(mesh),
          kicks(count),
          tables(count * mesh.nodes()),
          cubics(mesh.cells()),
          deposit(mesh.nodes()),
          work(MarkerField<Real>{mesh}.work_size()),
          sums(std::ssize(stops) * chunks) {}

    std::vector<Index> stops;
    RadialMesh mesh;
    Buffer<Device, KickIn<Real>> kicks;
    Buffer<Device, Real> tables;
    Buffer<Device, Cubic<Real>> cubics;
    Buffer<Device, std::int64_t> deposit;
    Buffer<Device, double> work;
    Buffer<Device, MarkerSums> sums;
    typename Device::Graph graph;
  };

  [[nodiscard]] Index first() const { return first_chunk_ * chunk_size_; }
  [[nodiscard]] Index count() const { return chunks_ * chunk_size_; }
  [[nodiscard]] Markers<Real> markers() const {
    return {values_.data(), values_.data() + count(), values_.data() + 2 * count(), chunk_size_,
            chunks_};
  }

  Pass& pass_for(Index kicks, std::span<const Index> stops, const RadialMesh& mesh) {
    const auto kept = std::ranges::find_if(passes_, [&](const Pass& pass) {
      return pass.kicks.size() == kicks && pass.mesh == mesh &&
             std::ranges::equal(pass.stops, stops);
    });
    if (kept != passes_.end()) return *kept;
    constexpr std::size_t most_kept = 6;
    if (passes_.size() == most_kept) passes_.erase(passes_.begin());
    return passes_.emplace_back(kicks, stops, mesh, chunks_);
  }

  void queue(Pass& pass) {
    const Index count = pass.kicks.size();
    std::size_t stop = 0;
    for (Index done = 0; done <= count; ++done) {
      const KickIn<Real>* next = done < count && self_field_ ? pass.kicks.data() + done : nullptr;
      const KickIn<Real>* kick = done > 0 ? pass.kicks.data() + done - 1 : nullptr;
      if (kick != nullptr || next != nullptr)
        apply(device_, KickMarkers<Real>{markers(), pass.mesh, kick, pass.cubics.data(), next,
                                         pass.deposit.data()});
      for (; stop < pass.stops.size() && pass.stops[stop] == done; ++stop)
        apply(device_, MeasureMarkers<Real>{markers(), pass.sums.data() + stop * chunks_});
      if (next != nullptr) solve(pass, done);
    }
  }

  MarkerField<Real> solve(Pass& pass, Index kick) {
    if (ranks_.size() > 1) {
      // The deposits are whole numbers below 2^53, so their sum is exact in any order.
      auto whole = pass.deposit.download(device_, pass.deposit.size());
      std::vector<double> summed(whole.begin(), whole.end());
      device_.section("communication", [&] { ranks_.sum(summed); });
      std::ranges::transform(summed, whole.begin(),
                             [](double sum) { return static_cast<std::int64_t>(sum); });
      pass.deposit.upload(device_, whole);
    }
    const MarkerField<Real> op{pass.mesh,
                               pass.deposit.data(),
                               unit_,
                               mirrored_,
                               stencils_.data(),
                               pass.work.data(),
                               pass.tables.data() + kick * pass.mesh.nodes(),
                               pass.cubics.data()};
    apply(device_, op);
    return op;
  }

  /// Adds the chunks of all ranks in their own order.
  std::vector<MarkerSums> totals(const Pass& pass) {
    const auto own = pass.sums.download(device_, pass.sums.size());
    const Index stops = std::ssize(pass.stops);
    std::vector<MarkerSums> all(stops * all_chunks_);
    for (Index stop = 0; stop < stops; ++stop)
      std::copy_n(own.begin() + stop * chunks_, chunks_,
                  all.begin() + stop * all_chunks_ + first_chunk_);
    ranks_.sum({reinterpret_cast<double*>(all.data()), all.size() * MarkerSums::count});
    std::vector<MarkerSums> sums(stops);
    for (Index k = 0; k < std::ssize(all); ++k) sums[k / all_chunks_].add(all[k]);
    return sums;
  }

  void copy_positions(const Real* from, Real* to) {
    if (chunks_ == 0) return;
    const View<const Real> in{from, chunk_size_, 0};
    for_each(device_, {2 * chunks_, 1, chunk_size_},
             Combine<Real>{{to, chunk_size_, 0}, 1, in, 0, in});
  }

  Device& device_;
  const Ranks& ranks_;
  double unit_;
  bool mirrored_;
  bool self_field_;
  Index chunk_size_;
  Index all_chunks_;
  Index first_chunk_;
  Index chunks_;
  Buffer<Device, FieldStencils> stencils_;
  Buffer<Device, Real> values_;  ///< Every x, then every y, then every charge.
  std::array<Buffer<Device, Real>, 2> shelves_;
  std::vector<Pass> passes_;
};

}  // namespace strobeam::flow
