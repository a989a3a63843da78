#pragma once

#include <cmath>
#include <initializer_list>

#include "model/snapshot.hpp"
#include "schemes/grid_scheme.hpp"

namespace strobeam {

/// A scheme whose state is F(t, tau, xi), from which the solution is the slice at tau = t/eps.
template <class Device, class Real>
class TwoScaleScheme : public GridScheme<Device, Real> {
  using Base = GridScheme<Device, Real>;

 public:
  TwoScaleScheme(const SchemeContext& context, FieldRule rule)
      : Base(context, rule), transform(device, domain.slab), work(domain.slab) {}

  void restored() override { field.update(state); }
  std::optional<double> largest_field() override { return field.largest(); }

  Snapshot snapshot(double time) override {
    const Index n = problem.grid.n;
    const double tau = problem.clock.phase(time).angle;
    const TauGrid& planes = problem.tau_grid;
    if constexpr (Device::is_host) {
      // The root assembles whole fields, and should need no more memory than the other ranks.
      const Index bytes = std::min<Index>(2 * n * n * sizeof(double),
                                          domain.slab.rows * work.row_stride * sizeof(Real));
      if (domain.ranks.size() > 1 && domain.ranks.is_root()) device.lend(work.origin, bytes);
    }
    auto filtered = this->whole_slice(
        state, fourier_weights(static_cast<int>(planes.planes), tau * planes.repeats));
    if (!domain.ranks.is_root()) return {};

    return make_snapshot(time, problem.grid, problem.self_field, std::move(filtered),
                         [&](const auto& slice) { return turned(slice, tau, n); });
  }

  double tau_tail() override {
    const TauGrid& planes = problem.tau_grid;
    const double limit = static_cast<double>(planes.planes * planes.repeats) / 2;
    transform.set_symbol(
        spare_symbol,
        make_symbol(planes, [&](double wave) { return wave >= 0.75 * limit ? 1 : 0; }, 1));
    filter(work, {{spare_symbol, state}});
    this->queue_moments(work);
    this->queue_moments(state);
    const auto measured = this->collect();
    double tail = 0;
    double all = 0;
    for (const Moments& plane : measured[0]) tail += plane.square;
    for (const Moments& plane : measured[1]) all += plane.square;
    return all > 0 ? std::sqrt(tail / all) : 0;
  }

 protected:
  using Base::device, Base::domain, Base::field, Base::problem, Base::state;

  /// A slot for one-off use; schemes number their own symbols from zero.
  static constexpr int spare_symbol = symbol_slots - 1;

  /// out = the sum of each symbol applied to its array.
  void filter(View<Real> out, std::initializer_list<FilterTerm<Real>> terms) {
    Filter<Real> op{out, {}, static_cast<int>(terms.size())};
    std::ranges::copy(terms, op.terms.begin());
    transform.apply(op);
  }

  typename Device::template TauTransform<Real> transform;
  Array<Device, Real> work;  ///< Holds nothing between steps.

 private:
  std::vector<double> turned(const std::vector<double>& filtered, double tau, Index n) {
    const auto turn = [&](const double* from, auto& to) {
      for_each(device, {n, 1, n},
               TurnToLaboratory{from, to.data(), n, std::cos(tau), std::sin(tau)});
    };
    if constexpr (Device::is_host) {
      std::vector<double> f(n * n);
      turn(filtered.data(), f);
      return f;
    } else {
      const Buffer<Device, double> in(device, filtered);
      const Buffer<Device, double> out(n * n);
      turn(in.data(), out);
      return out.download(device, n * n);
    }
  }
};

}  // namespace strobeam
