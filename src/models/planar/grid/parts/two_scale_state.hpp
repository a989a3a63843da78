#pragma once

#include <cmath>

#include "models/planar/grid/parts/field.hpp"
#include "models/planar/grid/parts/grid_state.hpp"
#include "models/planar/grid/parts/occupancy.hpp"
#include "models/planar/grid/parts/tau_solver.hpp"
#include "models/planar/output/snapshot.hpp"

namespace strobeam {

/// F(t, tau, xi), of which the solution is the slice at tau = t/eps.
template <class Device, class Real>
class TwoScaleState final : public GridState<Device, Real> {
 public:
  TwoScaleState(const SchemeContext& context, Domain<Device, Real>& domain,
                Field<Device, Real>& field, TauSolver<Device, Real>& tau)
      : GridState<Device, Real>(context, domain), field_(field), tau_(tau), work_(domain.slab) {}

  /// A second array, which a step may use and a snapshot overwrites.
  [[nodiscard]] View<Real> work() { return work_spans_.template whole<Real>(work_); }

  /// The state and the second array with their spans, for a step that writes them by stages alone.
  struct Tracked {
    View<Real> f;
    View<Real> work;
    LineSums* line_sums;  ///< For the stage that writes `f` to fill; null on a device.
  };
  [[nodiscard]] Tracked tracked() {
    const Slab& slab = this->domain_.slab;
    if constexpr (Device::is_host) line_sums_.resize(slab.rows * slab.planes);
    return {spans_.of(*this), work_spans_.of(work_), line_sums()};
  }

  void measure(double /*time*/) override { this->queue_moments(spans_.of(*this), line_sums()); }
  [[nodiscard]] double occupied_share() const override { return spans_.share(); }

  std::optional<double> largest_field() override { return field_.largest(); }

  void load(const StoredState& stored) override {
    GridState<Device, Real>::load(stored);
    field_.update(*this);
  }

  Snapshot snapshot(double time) override {
    const Problem& problem = this->problem_;
    const double tail = tau_tail();
    auto slice = filtered(time);
    if (!this->domain_.ranks.is_root()) return {};
    const double tau = problem.clock.phase(time).angle;
    Snapshot snapshot = make_snapshot(time, problem.grid, problem.self_field, std::move(slice),
                                      [&](const auto& values) { return turned(values, tau); });
    this->watch_.watch_resolution(snapshot, tail);
    return snapshot;
  }

 private:
  LineSums* line_sums() { return line_sums_.empty() ? nullptr : line_sums_.data(); }

  std::vector<double> filtered(double time) override {
    const Problem& problem = this->problem_;
    if constexpr (Device::is_host) {
      // The root assembles whole fields, and should need no more memory than the other ranks.
      const Domain<Device, Real>& domain = this->domain_;
      const Index bytes = std::min<Index>(2 * problem.grid.n * problem.grid.n * sizeof(double),
                                          domain.slab.rows * work_.row_stride * sizeof(Real));
      if (domain.ranks.size() > 1 && domain.ranks.is_root())
        domain.device.release_pages(work_.origin, bytes);
    }
    const TauGrid& planes = problem.tau_grid;
    return this->whole_slice(*this,
                             fourier_weights(static_cast<int>(planes.planes),
                                             problem.clock.phase(time).angle * planes.repeats));
  }

  /// The share of the L2 norm in the highest quarter of the tau modes.
  double tau_tail() {
    const TauGrid& planes = this->problem_.tau_grid;
    const double limit = static_cast<double>(planes.planes * planes.repeats) / 2;
    const auto highest = tau_.load(
        make_symbol(planes, [&](double wave) { return wave >= 0.75 * limit ? 1 : 0; }, 1));
    tau_.filter(work(), {{highest, *this}});
    this->queue_moments(work_);
    this->queue_moments(*this);
    const auto measured = this->collect();
    double tail = 0;
    double all = 0;
    for (const Moments& plane : measured[0]) tail += plane.square;
    for (const Moments& plane : measured[1]) all += plane.square;
    return all > 0 ? std::sqrt(tail / all) : 0;
  }

  std::vector<double> turned(const std::vector<double>& slice, double tau) {
    Device& device = this->domain_.device;
    const Index n = this->problem_.grid.n;
    const auto turn = [&](const double* from, auto& to) {
      for_each(device, {n, 1, n},
               TurnToLaboratory{from, to.data(), n, std::cos(tau), std::sin(tau)});
    };
    if constexpr (Device::is_host) {
      std::vector<double> f(n * n);
      turn(slice.data(), f);
      return f;
    } else {
      const Buffer<Device, double> in(device, slice);
      const Buffer<Device, double> out(n * n);
      turn(in.data(), out);
      return out.download(device, n * n);
    }
  }

  Field<Device, Real>& field_;
  TauSolver<Device, Real>& tau_;
  Array<Device, Real> work_;
  Occupancy<Device> spans_{this->domain_.slab};
  Occupancy<Device> work_spans_{this->domain_.slab};
  std::vector<LineSums> line_sums_;  ///< Of the state, or empty if no stage wrote it.
};

}  // namespace strobeam
