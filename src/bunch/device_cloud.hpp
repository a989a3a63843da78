#pragma once

#include <bit>

#include "bunch/device_field.hpp"
#include "cloud/cloud_on_device.hpp"
#include "cloud/mailbox.hpp"

namespace strobeam::bunch {

template <class Device, class Real>
class DeviceCloud final : public CloudOnDevice<Device, Real, Cloud> {
  using Base = CloudOnDevice<Device, Real, Cloud>;
  using Base::device_, Base::markers_, Base::streams_, Base::ranks, Base::all, Base::own,
      Base::first_chunk;

 public:
  DeviceCloud(Workspace<Device>& shared, const Chunks& chunks, Symmetry symmetry)
      : Base(shared.streams, shared.streams.another(), chunks, Layout::by_group),
        shared_(shared),
        symmetry_(symmetry),
        pieces_(device_.pieces_to_fill(chunks.count, chunks.size)),
        place_sums_(all.count * pieces_),
        gathered_(ranks.size() > 1 ? place_sums_.size() * Index{std::tuple_size_v<PlaceSums>} : 0),
        power_sums_(own.count * pieces_) {}

  void lay(const Draw& draw) override {
    for_each(device_, {markers_.count() / group_size, 1, group_size},
             LayBunch<Real>{array_of(markers_), first_chunk * all.size, draw});
  }

  void queue(const Work& work) override {
    queued_ = {std::ssize(work.kicks),
               std::bit_ceil(work.actions.size()),
               work.moves(),
               work.measures,
               std::ranges::count(work.actions, Law::aperture, &Action::law) > 0,
               work.moves_copy};
    reads_carried_ = work.reads_carried;
    reads_field_ = work.reads_field && !work.kicks.empty();
    action_count_ = std::ssize(work.actions);

    std::vector<Stage> stages;
    int done = 0;
    for (const SelfKick& kick : work.kicks) {
      stages.push_back({done, static_cast<int>(kick.actions_before) - done,
                        shared_.for_device(kick, work.mesh)});
      done = static_cast<int>(kick.actions_before);
      queued_.has_images = queued_.has_images || stages.back().kick.wall.most_terms > 0;
    }
    stages.push_back({done, static_cast<int>(action_count_) - done});

    if (!work.kicks.empty() && (!field_ || field_->cells != work.mesh.cells)) {
      batches_.clear();
      field_.reset();
      field_ = std::make_unique<DeviceField<Device>>(device_, shared_, work.mesh.cells, symmetry_);
    }
    if (queued_.has_images) field_->prepare_images();
    if (queued_.moves_copy && !branch_)
      branch_ = BranchRoom<Device>::for_cloud(device_, own, shared_.branch_room);
    Batch& batch = batch_for(queued_);
    actions_out_.send(device_, work.actions, batch.actions.data());
    stages_out_.send(device_, stages, batch.stages.data());
    zeros_out_.send(device_, std::vector<std::int64_t>(tally_count()), batch.tallies.data());
    constexpr Index for_one_thread = 8192;
    streams_.queue(device_, all.count * all.size <= for_one_thread, [this, &batch] {
      if (queued_.moves_copy) return queue_branch(batch);
      if (queued_.moves || queued_.measures) replay(batch, array_of(markers_));
      fetch_results(batch);
    });
  }

  Outcome collect() override {
    streams_.wait_for(device_);
    Outcome outcome;
    std::vector<double> tallies(tallies_in_.values().begin(), tallies_in_.values().end());
    if (!tallies.empty()) ranks.sum(tallies);
    for (Index k = 0; k < queued_.kicks; ++k)
      outcome.most_outside = std::max(outcome.most_outside, tallies[k]);
    outcome.lost.assign(tallies.begin() + queued_.kicks, tallies.end());
    if (queued_.measures) {
      for (const PowerSums& one : this->of_all_ranks(sums_in_.values(), pieces_))
        std::ranges::transform(outcome.sums, one, outcome.sums.begin(), std::plus());
    }
    if (reads_field_)
      outcome.field = {field_->mesh.download(device_, 1)[0], field_->cells,
                       field_->potential.download(device_, field_->potential.size())};
    const MarkerArray<const Real> carried{carried_in_.values().data()};
    for (Index k = 0; reads_carried_ && k < coordinates * tracer_count_; ++k) {
      const Real* values = carried.at(k / coordinates);
      outcome.carried.push_back(values[charge_offset] != 0 ? values[k % coordinates * group_size]
                                                           : NAN);
    }
    return outcome;
  }

  std::vector<std::vector<double>> count(std::span<const Histogram> histograms) override {
    if (!queued_.moves_copy) return Base::count(histograms);
    return this->count_of(markers_.counted(branch_->values()), histograms);
  }

  void keep_copy() override {
    for (auto* store : {&markers_, &tracers_}) store->keep_copy();
  }
  void restore_copy() override {
    for (auto* store : {&markers_, &tracers_}) store->restore_copy();
  }

  void carry(std::span<const double> points) override {
    constexpr Index chunk_size = 2 * group_size;
    batches_.clear();
    tracer_count_ = std::ssize(points) / coordinates;
    tracers_ = {
        device_, {chunk_size, divide_up(tracer_count_, chunk_size), coordinates}, Layout::by_group};
    tracer_sums_ = Buffer<Device, PlaceSums>(tracers_.chunks.count);
    std::vector<double> plain(tracers_.count() * values_per_marker);
    for (Index k = 0; k < tracer_count_; ++k) {
      // They deposit nothing, so a charge only says that one is not lost.
      if (!std::isnan(points[k * coordinates]))
        *std::copy_n(&points[k * coordinates], coordinates, &plain[k * values_per_marker]) = 1;
    }
    tracers_.write(0, plain);
  }

 private:
  /// All of a `Work` but its values, which are read when its graph runs.
  struct Outline {
    Index kicks;
    std::size_t room_for_actions;
    bool moves;
    bool measures;
    bool has_apertures;
    bool moves_copy;
    bool has_images = false;

    auto operator<=>(const Outline&) const = default;
  };

  struct Batch {
    Buffer<Device, Stage> stages;
    Buffer<Device, Action> actions;
    /// The charge beyond each kick's mesh, and then any losses.
    Buffer<Device, std::int64_t> tallies;
    typename Device::Graph graph;
  };

  static MarkerArray<Real> array_of(const MarkerStore<Device, Real>& store) {
    return {store.values.data(), store.chunks.size, store.chunks.count};
  }

  [[nodiscard]] Index tally_count() const {
    return queued_.kicks + (queued_.has_apertures ? action_count_ * markers::loss_bins : 0);
  }

  Batch& batch_for(const Outline& outline) {
    constexpr std::size_t most_kept = 64;
    if (const auto found = batches_.find(outline); found != batches_.end()) return found->second;
    if (batches_.size() > most_kept) batches_.clear();
    const auto actions = static_cast<Index>(outline.room_for_actions);
    return batches_[outline] = {
               decltype(Batch::stages)(outline.kicks + 1), decltype(Batch::actions)(actions),
               decltype(Batch::tallies)(
                   outline.kicks + (outline.has_apertures ? actions * markers::loss_bins : 0))};
  }

  void queue_branch(Batch& batch) {
    branch_->fill(device_, markers_);
    tracers_.keep_copy();
    replay(batch, MarkerArray<float>{branch_->values(), own.size, own.count});
    fetch_results(batch);
    tracers_.restore_copy();
  }

  template <class Stored>
  void replay(Batch& batch, const MarkerArray<Stored>& markers) {
    streams_.sum_over_ranks.replay(device_, batch.graph, [&] { queue_operators(batch, markers); });
  }

  template <class Stored>
  void queue_operators(const Batch& batch, const MarkerArray<Stored>& markers) {
    for (Index k = 0; k < queued_.kicks; ++k) {
      push(batch, k, markers);
      add_rows(device_, sums_of_all_ranks(), place_sums_.size(), place_total_.data(), 1);
      field_->place(&batch.stages.data()[k].kick, place_total_.data());
      apply(device_, Deposit<Stored>{markers, field_->cells, field_->mesh.data(),
                                     field_->deposit.data(), batch.tallies.data() + k});
      streams_.sum_over_ranks(device_, field_->deposit);
      field_->solve(queued_.has_images);
    }
    if (queued_.moves) push(batch, queued_.kicks, markers);
    if (queued_.measures) apply(device_, Measure<Stored>{markers, pieces_, power_sums_.data()});
  }

  /// From the last of so many kicks up to the next.
  template <class Stored>
  void push(const Batch& batch, Index kicks, const MarkerArray<Stored>& markers) {
    if (tracer_count_ > 0)
      apply(device_, pass_over(array_of(tracers_), batch, kicks, 1, tracer_sums_.data()));
    Push<Stored> pass =
        pass_over(markers, batch, kicks, pieces_, place_sums_.data() + first_chunk * pieces_);
    if (queued_.has_apertures) pass.lost = batch.tallies.data() + queued_.kicks;
    apply(device_, pass);
  }

  template <class Stored>
  Push<Stored> pass_over(const MarkerArray<Stored>& points, const Batch& batch, Index kicks,
                         Index pieces, PlaceSums* by_piece) const {
    Push<Stored> pass{.markers = points,
                      .stage = batch.stages.data() + kicks,
                      .actions = batch.actions.data(),
                      .pieces = pieces,
                      .by_piece = by_piece};
    if (kicks > 0)
      std::tie(pass.cells, pass.mesh, pass.potential) =
          std::tuple{field_->cells, field_->mesh.data(), field_->potential.data()};
    return pass;
  }

  /// Added in their order, they give the bits that one rank would.
  const PlaceSums* sums_of_all_ranks() {
    if (ranks.size() == 1) return place_sums_.data();
    for_each(device_, {1, 1, gathered_.size()},
             Convert<double, double>{reinterpret_cast<const double*>(place_sums_.data()),
                                     gathered_.data(), gathered_.size()});
    streams_.sum_over_ranks.gather(device_, gathered_);
    return reinterpret_cast<const PlaceSums*>(gathered_.data());
  }

  void fetch_results(const Batch& batch) {
    tallies_in_.fetch(device_, batch.tallies.data(), tally_count());
    if (queued_.measures) sums_in_.fetch(device_, power_sums_.data(), power_sums_.size());
    if (reads_carried_) carried_in_.fetch(device_, tracers_.values.data(), tracers_.values.size());
  }

  Workspace<Device>& shared_;
  Symmetry symmetry_;
  Index pieces_;                          ///< Of a chunk.
  Buffer<Device, PlaceSums> place_sums_;  ///< Of each piece, and zero for those of other ranks.
  Buffer<Device, double> gathered_;
  Buffer<Device, PlaceSums> place_total_{1};
  Buffer<Device, PowerSums> power_sums_;
  Index tracer_count_ = 0;
  MarkerStore<Device, Real> tracers_{device_, {group_size, 0, coordinates}, Layout::by_group};
  Buffer<Device, PlaceSums> tracer_sums_;
  std::unique_ptr<DeviceField<Device>> field_;
  std::shared_ptr<BranchRoom<Device>> branch_;
  std::map<Outline, Batch> batches_;

  Outline queued_{};
  Index action_count_ = 0;
  bool reads_carried_ = false;
  bool reads_field_ = false;
  Mailbox<Device, Action> actions_out_;
  Mailbox<Device, Stage> stages_out_;
  Mailbox<Device, std::int64_t> zeros_out_;
  Mailbox<Device, std::int64_t> tallies_in_;
  Mailbox<Device, PowerSums> sums_in_;
  Mailbox<Device, Real> carried_in_;
};

}  // namespace strobeam::bunch
