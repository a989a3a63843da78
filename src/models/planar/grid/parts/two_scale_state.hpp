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
                Field<Device, Real>& field)
      : GridState<Device, Real>(context, domain), field_(field), work_(domain.slab) {}

  /// A second array, which a step may use and a snapshot may overwrite.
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
    auto [values, tail] = slice(time, high_modes(problem.tau_grid));
    if (!this->domain_.ranks.is_root()) return {};
    const DevicePicture<Device> picture(this->domain_.device, values, problem.grid.n);
    const double spectral_tail = picture.spectral_tail();
    auto turned = problem.stores_laboratory ? picture.turned(problem.clock.phase(time).angle)
                                            : std::vector<double>{};
    Snapshot snapshot = make_snapshot(time, problem.grid, problem.self_field, std::move(values),
                                      std::move(turned), spectral_tail);
    this->watch_.watch_resolution(snapshot, tail);
    return snapshot;
  }

 private:
  LineSums* line_sums() { return line_sums_.empty() ? nullptr : line_sums_.data(); }

  std::vector<double> filtered(double time) override { return slice(time, {}).values; }

  typename GridState<Device, Real>::WholeSlice slice(double time,
                                                     const std::vector<double>& modes) {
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
    auto weights = fourier_weights(static_cast<int>(planes.planes),
                                   problem.clock.phase(time).angle * planes.repeats);
    weights.insert(weights.end(), modes.begin(), modes.end());
    return this->whole_slice(spans_.template of<Real>(*this), std::move(weights));
  }

  /// The highest quarter of the modes in tau, each of unit length, as [mode][plane].
  static std::vector<double> high_modes(const TauGrid& grid) {
    const Index count = grid.planes;
    std::vector<double> modes;
    for (Index wave = divide_up(3 * count, 8); 2 * wave <= count; ++wave) {
      const int phases = 2 * wave == count ? 1 : 2;
      for (Index k = 0; k < phases * count; ++k) {
        const double angle = grid.tau(k * wave % count) * grid.repeats;
        modes.push_back(std::sqrt(phases / static_cast<double>(count)) *
                        (k < count ? std::cos(angle) : std::sin(angle)));
      }
    }
    return modes;
  }

  Field<Device, Real>& field_;
  Array<Device, Real> work_;
  Occupancy<Device> spans_{this->domain_.slab};
  Occupancy<Device> work_spans_{this->domain_.slab};
  std::vector<LineSums> line_sums_;  ///< Of the state, or empty if no stage wrote it.
};

}  // namespace strobeam
