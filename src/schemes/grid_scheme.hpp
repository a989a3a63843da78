#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "schemes/domain.hpp"
#include "schemes/field.hpp"
#include "schemes/scheme.hpp"

namespace strobeam {

/// What the schemes that keep a state on a back end have in common: the state, its field, and
/// the ways to get either out.
template <class Device, class Real>
class GridScheme : public Scheme {
 public:
  GridScheme(const SchemeContext& context, FieldRule rule)
      : problem(context.problem),
        device(context.options),
        domain(device, context.ranks,
               slab_of(problem, problem.tau_grid.planes,
                       rule == FieldRule::eighth_order ? high_order_ghosts : 1,
                       context.ranks.rank(), context.ranks.size())),
        field(domain, problem, rule),
        state(domain.slab),
        partials_(divide_up(domain.slab.rows, Measure<Real>::group_rows) * domain.slab.planes),
        totals_(longest_batch * domain.slab.planes) {}

  void measure(double /*time*/) override { queue_moments(state); }

  std::vector<PlaneMoments> collect() override {
    const Index planes = domain.slab.planes;
    auto all = totals_.download(device, std::exchange(queued_, 0) * planes);
    domain.ranks.sum({reinterpret_cast<double*>(all.data()), all.size() * Moments::count});
    std::vector<PlaneMoments> by_time;
    for (auto first = all.begin(); first != all.end(); first += planes) {
      by_time.emplace_back(first, first + planes);
    }
    return by_time;
  }

  [[nodiscard]] Slab slab() const override { return domain.slab; }
  void read_row(Index row, std::span<double> values) override {
    domain.read_row(state, row, values);
  }
  void write_row(Index row, std::span<const double> values) override {
    domain.write_row(state, row, values);
  }
  double time(const std::function<void()>& body) override { return device.time(body); }
  Profile profile(const std::function<void()>& body) override { return device.profile(body); }

 protected:
  void queue_moments(View<const Real> f) {
    apply(device, Measure<Real>{domain.slab, f, partials_.data(),
                                totals_.data() + queued_++ * domain.slab.planes});
  }

  /// Sets every plane of the state to f0.
  void load_beam() {
    const Slab& slab = domain.slab;
    std::vector<double> values(slab.rows * slab.n);
    domain.ranks.together([&] {
      for_each_line(problem.beam, slab.rows, [&](const Beam& f0, Index row) {
        const double r = problem.grid.coordinate(slab.first_row + row);
        for (Index j = 0; j < slab.n; ++j)
          values[row * slab.n + j] = f0(r, problem.grid.coordinate(j));
      });
    });
    for (Index row = 0; row < slab.rows; ++row) {
      domain.write_row(state, row, std::span(values).subspan(row * slab.n, slab.n));
    }
    if (slab.planes == 1) return;
    const View<Real> rest{state.line(0, 1), state.row_stride, state.plane_stride};
    for_each(device, {slab.rows, slab.planes - 1, slab.n},
             Combine<Real>{rest, 1, state.only(0), 0, state.only(0)});
  }

  /// The weighted sum of the planes of `f` over the whole grid, on the root rank.
  std::vector<double> whole_slice(View<const Real> f, const std::vector<double>& weights) {
    const Slab& slab = domain.slab;
    const Ranks& ranks = domain.ranks;
    const Index n = slab.n;
    const Buffer<Device, double> on_device(device, weights);
    const Buffer<Device, double> slice(slab.rows * n);
    for_each(device, {slab.rows, 1, n}, Slice<Real>{slab, f, on_device.data(), slice.data()});
    const auto own = slice.download(device, slice.size());
    if (!ranks.is_root()) {
      for (Index row = 0; row < slab.rows; ++row) {
        ranks.send(std::as_bytes(std::span(own).subspan(row * n, n)), 0);
      }
      return {};
    }
    std::vector<double> whole(n * n);
    std::ranges::copy(own, &whole[slab.first_row * n]);
    for (int rank = 1; rank < ranks.size(); ++rank) {
      const Slab other = slab_of(problem, 1, 0, rank, ranks.size());
      for (Index row = other.first_row; row < other.first_row + other.rows; ++row) {
        ranks.receive(std::as_writable_bytes(std::span(whole).subspan(row * n, n)), rank);
      }
    }
    for (Index i = 1; i < slab.first_row; ++i) {
      for (Index j = 1; j < n; ++j) whole[i * n + j] = whole[(n - i) * n + n - j];
    }
    return whole;
  }

  const Problem& problem;
  Device device;
  Domain<Device, Real> domain;
  Field<Device, Real> field;
  Array<Device, Real> state;

 private:
  Buffer<Device, Moments> partials_;
  Buffer<Device, Moments> totals_;
  Index queued_ = 0;
};

}  // namespace strobeam
