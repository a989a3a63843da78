#pragma once

#include <algorithm>

#include "cloud/cloud_on_device.hpp"
#include "cloud/mailbox.hpp"
#include "kernels/common/markers/images.hpp"
#include "markers/device_laying.hpp"
#include "markers/workspace.hpp"

namespace strobeam::markers {

template <class Device, class Real>
class DeviceCloud final : public CloudOnDevice<Device, Real, Cloud> {
  using Base = CloudOnDevice<Device, Real, Cloud>;
  using Base::device_, Base::markers_, Base::streams_, Base::ranks;

 public:
  DeviceCloud(Workspace<Device, Real>& shared, const Chunks& chunks, Symmetry symmetry)
      : Base(shared.streams, shared.streams.another(), chunks, Layout::by_group),
        shared_(shared),
        symmetry_(symmetry),
        pieces_(device_.pieces_to_fill(chunks.count, chunks.size)),
        sums_(this->own.count * pieces_ + 1) {}

  std::optional<Variables> lay(const Recipe& recipe, Index count) override {
    const Index first = this->first_chunk * this->all.size;
    const auto failure = lay_on(device_, markers_, recipe, first, count);
    if (recipe.deltas)
      for_each(device_, {markers_.count() / group_size, 1, group_size},
               LayDeltas<Real>{array_of(markers_), first, *recipe.deltas});
    return failure;
  }

  void queue(const Work& work) override {
    queued_ = {std::ssize(work.kicks), work.cells, work.then.has_value(),
               work.then && work.then->moves, work.field.has_value()};
    reads_carried_ = work.reads_carried;
    std::vector<MeshKick<Real>> kicks;
    for (const PlacedKick& kick : work.kicks) kicks.push_back(shared_.for_device(kick, work.cells));
    if (work.field) kicks.push_back(shared_.for_device(*work.field, work.cells));
    for (MeshKick<Real>& kick : kicks) {
      queued_.has_images = queued_.has_images || kick.images.terms > 0;
      kick.images.coefficients = image_terms_.data();
    }
    std::vector<Action<Real>> actions;
    actions.reserve(work.actions.size());
    for (const auto& [kicks_before, action, place] : work.actions) {
      queued_.has_apertures = queued_.has_apertures || action.law == Law::aperture;
      queued_.actions.push_back(kicks_before);
      actions.push_back(shared_.for_device(action));
    }
    Batch& batch = batch_for(queued_);
    actions_out_.send(device_, actions, batch.actions.data());
    zeros_out_.send(device_, std::vector<std::int64_t>(batch.lost.size()), batch.lost.data());
    kicks_out_.send(device_, kicks, batch.kicks.data());
    if (work.then) map_out_.send(device_, std::array{work.then->map}, map_.data());
    streams_.queue(device_, this->all.count == 1, [this, &batch] {
      if (queued_.solves() > 0 || queued_.measures || !queued_.actions.empty())
        streams_.sum_over_ranks.replay(device_, batch.graph, [&] { queue_operators(batch); });
      fetch_results(batch);
    });
  }

  Outcome collect() override {
    streams_.wait_for(device_);
    Outcome outcome;
    for (const MeshSums& sums : mesh_sums_in_.values().first(queued_.kicks))
      outcome.least_on_mesh = std::min(outcome.least_on_mesh, sums.charge);
    if (queued_.measures) outcome.sums = total_sums();
    if (queued_.has_field) {
      const auto widened = [](auto own) { return std::vector<double>(own.begin(), own.end()); };
      outcome.field = {mesh_sums_in_.values().back(), widened(potential_in_.values()),
                       widened(charge_in_.values())};
      if (queued_.has_images) outcome.field.images = widened(images_in_.values());
    }
    if (queued_.has_apertures) {
      outcome.lost.assign(lost_in_.values().begin(), lost_in_.values().end());
      ranks.sum(outcome.lost);
    }
    const Index width = tracers_.chunks.coordinates;
    const MarkerArray<const Real> carried{.values = carried_in_.values().data(),
                                          .has_delta = width > coordinates};
    for (Index k = 0; reads_carried_ && k < width * tracer_count_; ++k) {
      const Real* own = carried.at(k / width);
      outcome.carried.push_back(own[carried.charge_offset()] != 0 || k % width == coordinates
                                    ? own[k % width * group_size]
                                    : NAN);
    }
    return outcome;
  }

  void keep_copy() override {
    for (auto* store : {&markers_, &tracers_}) store->keep_copy();
  }
  void restore_copy() override {
    for (auto* store : {&markers_, &tracers_}) store->restore_copy();
  }

  void carry(std::span<const double> points, bool with_delta) override {
    constexpr Index chunk_size = 4 * group_size;
    batches_.clear();
    const int width = coordinates + (with_delta ? 1 : 0);
    tracer_count_ = std::ssize(points) / width;
    tracers_ = {
        device_, {chunk_size, divide_up(tracer_count_, chunk_size), width}, Layout::by_group};
    tracer_sums_ = Buffer<Device, PowerSums>(tracers_.chunks.count);
    std::vector<double> plain(tracers_.count() * (width + 1));
    for (Index k = 0; k < tracer_count_; ++k) {
      // They deposit nothing, so a charge only says that one is not lost.
      const int first = std::isnan(points[width * k]) ? coordinates : 0;
      std::copy_n(&points[width * k] + first, width - first, &plain[k * (width + 1) + first]);
      plain[k * (width + 1) + width] = first == 0 ? 1 : 0;
    }
    tracers_.write(0, plain);
  }

  [[nodiscard]] Index marker_kicks_at_a_time() const override {
    return Index{ranks.size()} << (Device::is_host ? 28 : 34);
  }

 private:
  /// All of a `Work` but its values, which are read when its graph runs.
  struct Outline {
    Index kicks;
    Index cells;
    bool measures;
    bool moves;
    bool has_field;
    std::vector<Index> actions;  ///< The kicks before each.
    bool has_images = false;
    bool has_apertures = false;

    [[nodiscard]] Index solves() const { return kicks + (has_field ? 1 : 0); }
    auto operator<=>(const Outline&) const = default;
  };

  /// All that a field on one size of mesh needs.
  struct MeshRoom {
    MeshRoom(Device& device, Index cells)
        : solver(device, cells),
          deposit(cells * cells),
          charge(cells * cells),
          potential(cells * cells) {}

    typename Device::template FieldSolver<Real> solver;
    Buffer<Device, std::int64_t> deposit;
    Buffer<Device, Real> charge;
    Buffer<Device, Real> potential;
    // Only a wall needs these.
    Buffer<Device, double> splines;
    Buffer<Device, double> by_row;
  };

  struct Batch {
    Buffer<Device, MeshKick<Real>> kicks;
    Buffer<Device, Action<Real>> actions;
    Buffer<Device, MeshSums> by_row;
    Buffer<Device, MeshSums> by_solve;
    Buffer<Device, std::int64_t> lost;
    MeshRoom* room;
    typename Device::Graph graph;
  };

  Batch& batch_for(const Outline& outline) {
    constexpr std::size_t most_kept = 64;
    if (const auto found = batches_.find(outline); found != batches_.end()) return found->second;
    if (batches_.size() > most_kept) batches_.clear();
    const Index count = outline.solves();
    MeshRoom* room = count > 0
                         ? &rooms_.try_emplace(outline.cells, device_, outline.cells).first->second
                         : nullptr;
    if (room != nullptr && outline.has_images && room->splines.size() == 0) {
      room->splines = {device_, power_splines(outline.cells)};
      room->by_row = Buffer<Device, double>(outline.cells * Images::most_terms);
    }
    const Index actions = std::ssize(outline.actions);
    return batches_[outline] = {
               decltype(Batch::kicks)(count),
               decltype(Batch::actions)(actions),
               decltype(Batch::by_row)(count * outline.cells),
               decltype(Batch::by_solve)(count),
               decltype(Batch::lost)(outline.has_apertures ? actions * loss_bins : 0),
               room};
  }

  void queue_operators(Batch& batch) {
    for (Index k = 0; k < queued_.kicks; ++k) solve(batch, pass_after(batch, k), k);
    const MapAndMeasure<Real> map{array_of(markers_), map_.data(), queued_.moves, pieces_,
                                  sums_.data() + 1};
    if (queued_.kicks > 0 || !queued_.actions.empty()) {
      const PushAndDeposit<Real> last = pass_after(batch, queued_.kicks);
      push_tracers(last);
      queued_.measures ? apply(device_, PushAndMap<Real>{last, map}) : apply(device_, last);
    } else if (queued_.measures) {
      apply(device_, map);
    }
    if (queued_.measures) add_rows(device_, map.by_piece, sums_.size() - 1, sums_.data(), 1);
    if (queued_.moves)
      apply(device_,
            MapAndMeasure<Real>{array_of(tracers_), map_.data(), true, 1, tracer_sums_.data()});
    if (queued_.has_field) solve(batch, {array_of(markers_), queued_.cells}, queued_.kicks);
    add_rows(device_, batch.by_row.data(), queued_.cells, batch.by_solve.data(), queued_.solves());
  }

  /// From the last of so many kicks up to the next, without its deposit.
  PushAndDeposit<Real> pass_after(const Batch& batch, Index kicks) const {
    const auto own = std::ranges::equal_range(queued_.actions, kicks);
    return {.markers = array_of(markers_),
            .cells = queued_.cells,
            .kick = kicks > 0 ? batch.kicks.data() + kicks - 1 : nullptr,
            .potential = kicks > 0 ? batch.room->potential.data() : nullptr,
            .actions = batch.actions.data() + (own.begin() - queued_.actions.begin()),
            .action_count = static_cast<int>(own.size()),
            .lost = queued_.has_apertures
                        ? batch.lost.data() + (own.begin() - queued_.actions.begin()) * loss_bins
                        : nullptr};
  }

  void push_tracers(PushAndDeposit<Real> pass) {
    pass.markers = array_of(tracers_);
    pass.lost = nullptr;
    if (tracer_count_ > 0 && (pass.kick != nullptr || pass.action_count > 0)) apply(device_, pass);
  }

  /// Makes the pass, and solves for the field of the kick of that `number`.
  void solve(Batch& batch, PushAndDeposit<Real> pass, Index number) {
    MeshRoom& room = *batch.room;
    push_tracers(pass);
    pass.next = batch.kicks.data() + number;
    pass.deposit = room.deposit.data();
    apply(device_, pass);
    streams_.sum_over_ranks(device_, room.deposit);
    room.solver.apply({pass.cells, pass.deposit, symmetry_, pass.next, room.charge.data(),
                       room.potential.data(), batch.by_row.data() + number * pass.cells});
    if (!queued_.has_images) return;
    apply(device_, AddImages<Real>{pass.cells, &pass.next->images, room.charge.data(),
                                   room.potential.data(), batch.by_row.data() + number * pass.cells,
                                   room.splines.data(), image_terms_.data(), room.by_row.data()});
  }

  void fetch_results(const Batch& batch) {
    mesh_sums_in_.fetch(device_, batch.by_solve.data(), queued_.solves());
    if (queued_.measures)
      sums_in_.fetch(device_, sums_.data(), ranks.size() == 1 ? 1 : sums_.size());
    if (queued_.has_field) {
      potential_in_.fetch(device_, batch.room->potential.data(), batch.room->potential.size());
      charge_in_.fetch(device_, batch.room->charge.data(), batch.room->charge.size());
      if (queued_.has_images) images_in_.fetch(device_, image_terms_.data(), image_terms_.size());
    }
    lost_in_.fetch(device_, batch.lost.data(), batch.lost.size());
    if (reads_carried_) carried_in_.fetch(device_, tracers_.values.data(), tracers_.values.size());
  }

  PowerSums total_sums() {
    if (ranks.size() == 1) return sums_in_.values()[0];
    PowerSums total{};
    for (const PowerSums& one : this->of_all_ranks(sums_in_.values().subspan(1), pieces_))
      std::ranges::transform(total, one, total.begin(), std::plus());
    return total;
  }

  Workspace<Device, Real>& shared_;
  Symmetry symmetry_;
  Index pieces_;                    ///< Of a chunk, when it is measured.
  Buffer<Device, PowerSums> sums_;  ///< Of all, and then of each piece.
  Buffer<Device, AffineMap> map_{1};
  Buffer<Device, double> image_terms_{Index{2} * Images::most_terms};
  Index tracer_count_ = 0;
  MarkerStore<Device, Real> tracers_{device_, {group_size, 0, coordinates}, Layout::by_group};
  Buffer<Device, PowerSums> tracer_sums_;
  std::map<Index, MeshRoom> rooms_;
  std::map<Outline, Batch> batches_;

  Outline queued_{};
  bool reads_carried_ = false;
  Mailbox<Device, MeshKick<Real>> kicks_out_;
  Mailbox<Device, Action<Real>> actions_out_;
  Mailbox<Device, AffineMap> map_out_;
  Mailbox<Device, MeshSums> mesh_sums_in_;
  Mailbox<Device, PowerSums> sums_in_;
  Mailbox<Device, Real> potential_in_;
  Mailbox<Device, Real> charge_in_;
  Mailbox<Device, Real> carried_in_;
  Mailbox<Device, std::int64_t> zeros_out_;
  Mailbox<Device, std::int64_t> lost_in_;
  Mailbox<Device, double> images_in_;
};

}  // namespace strobeam::markers
