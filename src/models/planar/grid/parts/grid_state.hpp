#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "kernels/common/grid/first_state.hpp"
#include "kernels/common/grid/measure.hpp"
#include "models/planar/beam/device_beam.hpp"
#include "models/planar/grid/parts/domain.hpp"
#include "models/planar/grid/parts/grid_watch.hpp"
#include "models/planar/grid/scheme.hpp"
#include "models/planar/output/pictures.hpp"

namespace strobeam {

/// Values on a slab, with their moments and their checkpoint. It is its own view, so a scheme
/// hands it to operators. What the planes mean is left to the two kinds of state.
template <class Device, class Real>
class GridState : public State, public Array<Device, Real> {
 public:
  GridState(const SchemeContext& context, Domain<Device, Real>& domain)
      : Array<Device, Real>(domain.slab),
        problem_(context.problem),
        domain_(domain),
        watch_(context),
        partials_(divide_up(domain.slab.rows, Measure<Real>::group_rows) * domain.slab.planes),
        totals_(longest_batch * domain.slab.planes) {}

  /// Sets every plane to f0.
  void load_beam() {
    const Slab& slab = domain_.slab;
    set_to_beam(1, *this, *this);
    if (slab.planes == 1) return;
    const View<Real> rest{this->line(0, 1), this->row_stride, this->plane_stride};
    for_each(domain_.device, {slab.rows, slab.planes - 1, slab.n},
             Combine<Real>{rest, 1, this->only(0), 0, this->only(0)});
  }

  /// Sets the first `planes` to f0(xi - d), where d is the change in (`first`, `second`) from plane
  /// 0. Either of those may be the state itself.
  void set_to_beam(Index planes, View<const Real> first, View<const Real> second) {
    const Slab& slab = domain_.slab;
    Device& device = domain_.device;
    // Some rows at a time, which on the CPU stay in the cache.
    constexpr Index values_at_a_time = Index{1} << (Device::is_host ? 16 : 22);
    const Index block = std::clamp<Index>(values_at_a_time / (planes * slab.n), 1, slab.rows);
    domain_.ranks.with_shared_errors([&] {
      const DeviceBeam<Device> f0(device, problem_.beam);
      const Buffer<Device, double> x(block * planes * slab.n);
      const Buffer<Device, double> y(x.size());
      for (Index top = 0; top < slab.rows; top += block) {
        const Extent cells{std::min(block, slab.rows - top), planes, slab.n};
        const CellPlaces places{slab, top, planes, x.data(), y.data()};
        for_each(device, cells, PlaceCells<Real>{places, first, second});
        f0.evaluate(x.data(), y.data(), cells.rows * planes * slab.n);
        for_each(device, cells, StoreCells<Real>{places, *this});
      }
      f0.check();
    });
  }

  void measure(double /*time*/) override { queue_moments(*this); }

  std::vector<PlaneMoments> collect() override {
    const Index planes = domain_.slab.planes;
    auto all = totals_.download(domain_.device, std::exchange(queued_, 0) * planes);
    domain_.ranks.sum({reinterpret_cast<double*>(all.data()), all.size() * Moments::count});
    std::vector<PlaneMoments> by_time;
    for (auto first = all.begin(); first != all.end(); first += planes)
      by_time.emplace_back(first, first + planes);
    return by_time;
  }

  void watch(std::span<const double> times, std::span<const Moments> means) override {
    watch_.watch_wall(times, means, [&] { return filtered(times.back()); });
  }
  void watch(const HistoryRow& row) override { watch_.watch_emittance(row); }

  SavedArray save() override {
    return saved_state(stored_shape(), problem_.single, [this](const RecordSink& sink) {
      domain_.ranks.gather_in_order(
          problem_.stored_rows(), domain_.slab.planes * domain_.slab.n,
          [&](Index row, std::span<double> values) { domain_.read_row(*this, row, values); }, sink);
    });
  }

  void load(const StoredState& stored) override {
    const Slab& slab = domain_.slab;
    const Index first = slab.first_row - (slab.n - problem_.stored_rows());
    domain_.ranks.with_shared_errors([&] {
      require_of_checkpoint(stored.shape(state_name) == stored_shape());
      for (Index row = 0; row < slab.rows; ++row)
        domain_.write_row(*this, row, stored.record(state_name, first + row));
    });
  }

  double time(const std::function<void()>& body) override { return domain_.device.time(body); }
  Profile profile(const std::function<void()>& body) override {
    return domain_.device.profile(body);
  }

 protected:
  /// The solution in the rotating frame, on the root rank.
  virtual std::vector<double> filtered(double time) = 0;

  void queue_moments(View<const Real> f, const LineSums* lines = nullptr) {
    apply(domain_.device, Measure<Real>{domain_.slab, f, partials_.data(),
                                        totals_.data() + queued_++ * domain_.slab.planes, lines});
  }

  struct WholeSlice {
    std::vector<double> values;  ///< On the root rank.
    double tail;                 ///< The share of the L2 norm in the other sums.
  };

  /// Of the sums over the planes of `f` that `weights` gives, as [sum][plane], the first.
  WholeSlice whole_slice(View<const Real> f, std::vector<double> weights) {
    const Slab& slab = domain_.slab;
    const Ranks& ranks = domain_.ranks;
    const Index n = slab.n;
    const Index sums = round_up(std::ssize(weights) / slab.planes, Slice<Real>::sums_at_a_time);
    weights.resize(sums * slab.planes);
    const Buffer<Device, double> on_device(domain_.device, weights);
    const Buffer<Device, Powers> by_row(slab.rows);
    const auto own = written_by(domain_.device, slab.rows * n, [&](auto* out) {
      apply(domain_.device, Slice<Real>{slab, f, on_device.data(), sums, out, by_row.data()});
    });
    std::array<double, 2> powers{};
    for (Index row = 0; const auto [tail, all] : by_row.download(domain_.device, slab.rows)) {
      powers[0] += slab.share(row) * tail;
      powers[1] += slab.share(row++) * all;
    }
    ranks.sum(powers);

    std::vector<double> whole(ranks.is_root() ? n * n : 0);
    Index next_row = slab.first_row;
    ranks.gather_in_order(
        problem_.stored_rows(), n,
        [&](Index row, std::span<double> values) { std::copy_n(&own[row * n], n, values.begin()); },
        [&](std::span<const double> values) { std::ranges::copy(values, &whole[n * next_row++]); });
    for (Index i = 1; i < slab.first_row && !whole.empty(); ++i)
      std::reverse_copy(&whole[(n - i) * n + 1], &whole[(n - i) * n] + n, &whole[i * n + 1]);
    return {std::move(whole), tail_share({powers[0], powers[1]})};
  }

  const Problem& problem_;
  Domain<Device, Real>& domain_;
  GridWatch watch_;

 private:
  [[nodiscard]] std::vector<Dimension> stored_shape() const {
    return {{"row", problem_.stored_rows()}, {"tau", domain_.slab.planes}, {"xi2", domain_.slab.n}};
  }

  Buffer<Device, Moments> partials_;
  Buffer<Device, Moments> totals_;
  Index queued_ = 0;
};

}  // namespace strobeam
