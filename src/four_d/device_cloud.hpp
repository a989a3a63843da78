#pragma once

#include <algorithm>
#include <tuple>

#include "four_d/workspace.hpp"
#include "kernels/common/pointwise.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::four_d {

template <class Device, class Real>
class DeviceCloud final : public Cloud {
 public:
  DeviceCloud(Workspace<Device, Real>& shared, const Ranks& ranks, const CloudShape& shape)
      : shared_(shared),
        device_(shared.device),
        ranks_(ranks),
        shape_(shape),
        first_chunk_(first_of_share(shape.chunks, ranks.rank(), ranks.size())),
        chunks_(first_of_share(shape.chunks, ranks.rank() + 1, ranks.size()) - first_chunk_),
        values_(chunks_ * shape.chunk_values()),
        sums_(chunks_) {}

  [[nodiscard]] Index first_chunk() const override { return first_chunk_; }
  [[nodiscard]] Index own_chunks() const override { return chunks_; }
  void set_total_charge(double total) override { unit_ = 1 / total; }

  void write(Index chunk, std::span<const double> values) override {
    upload(values, values_per_marker, values_.data() + chunk * shape_.chunk_values());
  }
  void read(Index chunk, std::span<double> values) override {
    download(values_.data() + chunk * shape_.chunk_values(), values_per_marker, values);
  }

  Outcome advance(std::span<const PlacedKick> kicks, Index cells,
                  const std::optional<Measurement>& then) override {
    const Ending ending = !then ? Ending::none : then->moves ? Ending::move : Ending::measure;
    if (then) map_.upload(device_, std::array{then->map});
    Outcome outcome;
    for (const MeshSums& sums : run(kicks, cells, ending))
      outcome.least_on_mesh = std::min(outcome.least_on_mesh, sums.charge);
    if (then) outcome.sums = total_sums();
    return outcome;
  }

  MeshField field(const PlacedKick& at, Index cells) override {
    const MeshSums sums = run({&at, 1}, cells, Ending::before_push).at(0);
    const auto potential = shared_.room(cells).potential.download(device_, cells * cells);
    const auto charge = shared_.room(cells).charge.download(device_, cells * cells);
    return {sums, {potential.begin(), potential.end()}, {charge.begin(), charge.end()}};
  }

  void save_positions() override {
    Buffer<Device, Real>& saved = shared_.saved_positions;
    const Index size = 4 * (markers().count() + passengers().count());
    if (saved.size() < size) {
      saved = {};
      saved = Buffer<Device, Real>(size);
    }
    copy_positions(true);
  }
  void restore_positions() override { copy_positions(false); }

  void carry(std::span<const double> points) override {
    batches_.clear();
    passenger_count_ = std::ssize(points) / 4;
    passenger_values_ =
        Buffer<Device, Real>(round_up(passenger_count_, passenger_chunk) * values_per_marker);
    passenger_sums_ = Buffer<Device, PowerSums>(passengers().chunks);
    upload(points, 4, passenger_values_.data());
  }
  std::vector<double> carried() override {
    std::vector<double> points(4 * passenger_count_);
    download(passenger_values_.data(), 4, points);
    return points;
  }

 private:
  using MeshRoom = typename Workspace<Device, Real>::MeshRoom;
  static constexpr Index passenger_chunk = 4 * group_size;

  enum class Ending { before_push, none, measure, move };

  /// The memory and the graph for a number of kicks. Their values are read when it runs.
  struct Batch {
    Buffer<Device, MeshKick<Real>> kicks;
    Buffer<Device, MeshSums> by_row;
    typename Device::Graph graph;
  };

  [[nodiscard]] MarkerArray<Real> markers() const {
    return {values_.data(), shape_.chunk_size, chunks_};
  }
  [[nodiscard]] MarkerArray<Real> passengers() const {
    return {passenger_values_.data(), passenger_chunk,
            divide_up(passenger_count_, passenger_chunk)};
  }

  /// From [marker][width values] into groups.
  void upload(std::span<const double> plain, Index width, Real* to) {
    const Index count = std::ssize(plain) / width;
    std::vector<Real> groups(round_up(count, group_size) * values_per_marker);
    const MarkerArray<Real> view{groups.data()};
    for (Index k = 0; k < count; ++k) {
      for (Index a = 0; a < width; ++a)
        view.at(k)[a * group_size] = static_cast<Real>(plain[k * width + a]);
    }
    if (count > 0) device_.upload(to, groups.data(), groups.size() * sizeof(Real));
  }

  void download(const Real* from, Index width, std::span<double> plain) {
    const Index count = std::ssize(plain) / width;
    std::vector<Real> groups(round_up(count, group_size) * values_per_marker);
    if (count > 0) device_.download(groups.data(), from, groups.size() * sizeof(Real));
    const MarkerArray<Real> view{groups.data()};
    for (Index k = 0; k < count; ++k) {
      for (Index a = 0; a < width; ++a) plain[k * width + a] = view.at(k)[a * group_size];
    }
  }

  /// Returns the sums over the mesh at each kick.
  std::vector<MeshSums> run(std::span<const PlacedKick> placed, Index cells, Ending ending) {
    const Index count = std::ssize(placed);
    constexpr std::size_t most_kept = 64;
    if (batches_.size() > most_kept) batches_.clear();
    const auto [found, is_new] = batches_.try_emplace({count, cells, ending});
    Batch& batch = found->second;
    if (is_new) batch = {decltype(batch.kicks)(count), decltype(batch.by_row)(count * cells)};

    MeshRoom* room = count > 0 ? &shared_.room(cells) : nullptr;
    std::vector<MeshKick<Real>> kicks;
    for (const PlacedKick& kick : placed) kicks.push_back(shared_.for_device(kick, *room));
    batch.kicks.upload(device_, kicks);
    const auto queue = [&] {
      if (room != nullptr) queue_kicks(batch, *room, cells, ending != Ending::before_push);
      if (ending == Ending::measure || ending == Ending::move) queue_map(ending == Ending::move);
    };
    shared_.sum_over_ranks.replay(device_, batch.graph, queue);

    const auto rows = batch.by_row.download(device_, count * cells);
    std::vector<MeshSums> sums(count);
    for (Index k = 0; k < count * cells; ++k) {
      sums[k / cells].charge += rows[k].charge;
      sums[k / cells].charge_times_potential += rows[k].charge_times_potential;
    }
    return sums;
  }

  void queue_kicks(Batch& batch, MeshRoom& room, Index cells, bool pushes) {
    const Index count = batch.kicks.size();
    for (Index done = 0; done < count + (pushes ? 1 : 0); ++done) {
      const MeshKick<Real>* kick = done > 0 ? batch.kicks.data() + done - 1 : nullptr;
      const MeshKick<Real>* next = done < count ? batch.kicks.data() + done : nullptr;
      if (kick != nullptr && passenger_count_ > 0)
        apply(device_, PushAndDeposit<Real>{passengers(), cells, kick, room.potential.data()});
      apply(device_, PushAndDeposit<Real>{markers(), cells, kick, room.potential.data(), next,
                                          room.deposit.data()});
      if (next == nullptr) break;
      shared_.sum_over_ranks(device_, room.deposit);
      room.solver.apply({cells, room.deposit.data(), unit_, shape_.symmetry, next,
                         room.charge.data(), room.potential.data(),
                         batch.by_row.data() + done * cells});
    }
  }

  void queue_map(bool moves) {
    apply(device_, MapAndMeasure<Real>{markers(), map_.data(), moves, sums_.data()});
    if (moves && passenger_count_ > 0)
      apply(device_, MapAndMeasure<Real>{passengers(), map_.data(), true, passenger_sums_.data()});
  }

  /// Adds the chunks of all ranks in their own order.
  PowerSums total_sums() {
    std::vector<PowerSums> all(shape_.chunks);
    std::ranges::copy(sums_.download(device_, chunks_), all.begin() + first_chunk_);
    PowerSums total{};
    ranks_.sum({all.front().data(), all.size() * total.size()});
    for (const PowerSums& one : all) std::ranges::transform(total, one, total.begin(), std::plus());
    return total;
  }

  void copy_positions(bool saving) {
    Real* spare = shared_.saved_positions.data();
    for (const MarkerArray<Real>& array : {markers(), passengers()}) {
      if (array.chunks == 0) continue;
      // A chunk is a row, and each of its groups a plane.
      const View<Real> own{array.values, array.chunk_size * values_per_marker,
                           group_size * values_per_marker};
      const View<Real> saved{spare, array.chunk_size * 4, group_size * 4};
      const View<const Real> from = saving ? own : saved;
      for_each(device_, {array.chunks, array.chunk_size / group_size, 4 * group_size},
               Combine<Real>{saving ? saved : own, 1, from, 0, from});
      spare += 4 * array.count();
    }
  }

  Workspace<Device, Real>& shared_;
  Device& device_;
  const Ranks& ranks_;
  CloudShape shape_;
  Index first_chunk_;
  Index chunks_;
  double unit_ = 1 / whole_charge;
  Buffer<Device, Real> values_;
  Buffer<Device, PowerSums> sums_;
  Buffer<Device, AffineMap> map_{1};
  Index passenger_count_ = 0;
  Buffer<Device, Real> passenger_values_;
  Buffer<Device, PowerSums> passenger_sums_;
  std::map<std::tuple<Index, Index, Ending>, Batch> batches_;
};

}  // namespace strobeam::four_d
