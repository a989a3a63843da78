#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "kernels/common/grid/measure.hpp"
#include "models/planar/grid/parts/domain.hpp"
#include "models/planar/grid/parts/grid_watch.hpp"
#include "models/planar/grid/scheme.hpp"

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
    std::vector<double> values(slab.rows * slab.n);
    domain_.ranks.with_shared_errors([&] {
      for_each_line(problem_.beam, slab.rows, [&](const Beam& f0, Index row) {
        const double r = problem_.grid.coordinate(slab.first_row + row);
        for (Index j = 0; j < slab.n; ++j)
          values[row * slab.n + j] = f0(r, problem_.grid.coordinate(j));
      });
    });
    for (Index row = 0; row < slab.rows; ++row)
      domain_.write_row(*this, row, std::span(values).subspan(row * slab.n, slab.n));
    if (slab.planes == 1) return;
    const View<Real> rest{this->line(0, 1), this->row_stride, this->plane_stride};
    for_each(domain_.device, {slab.rows, slab.planes - 1, slab.n},
             Combine<Real>{rest, 1, this->only(0), 0, this->only(0)});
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

  /// The weighted sum of the planes of `f` over the whole grid, on the root rank.
  std::vector<double> whole_slice(View<const Real> f, const std::vector<double>& weights) {
    const Slab& slab = domain_.slab;
    const Index n = slab.n;
    const Buffer<Device, double> on_device(domain_.device, weights);
    const Buffer<Device, double> slice(slab.rows * n);
    for_each(domain_.device, {slab.rows, 1, n},
             Slice<Real>{slab, f, on_device.data(), slice.data()});
    const auto own = slice.download(domain_.device, slice.size());
    std::vector<double> whole(domain_.ranks.is_root() ? n * n : 0);
    Index next_row = slab.first_row;
    domain_.ranks.gather_in_order(
        problem_.stored_rows(), n,
        [&](Index row, std::span<double> values) { std::copy_n(&own[row * n], n, values.begin()); },
        [&](std::span<const double> values) { std::ranges::copy(values, &whole[n * next_row++]); });
    for (Index i = 1; i < slab.first_row && !whole.empty(); ++i) {
      for (Index j = 1; j < n; ++j) whole[i * n + j] = whole[(n - i) * n + n - j];
    }
    return whole;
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
