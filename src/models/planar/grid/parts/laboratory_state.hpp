#pragma once

#include <cmath>
#include <numbers>
#include <vector>

#include "models/planar/grid/parts/fourier_shifts.hpp"
#include "models/planar/grid/parts/grid_state.hpp"
#include "models/planar/output/snapshot.hpp"

namespace strobeam {

/// f(r, v) itself, in one plane. Its moments and snapshots are turned to the rotating frame.
template <class Device, class Real>
class LaboratoryState final : public GridState<Device, Real> {
 public:
  LaboratoryState(const SchemeContext& context, Domain<Device, Real>& domain,
                  FourierShifts<Device, Real>& shifts)
      : GridState<Device, Real>(context, domain), shifts_(shifts) {}

  void measure(double time) override {
    this->queue_moments(*this);
    phases_.push_back(this->problem_.clock.phase(time).angle);
  }

  std::vector<PlaneMoments> collect() override {
    auto measured = GridState<Device, Real>::collect();
    for (std::size_t k = 0; k < measured.size(); ++k)
      measured[k][0] = measured[k][0].moved(Matrix::to_laboratory(-phases_[k]));
    phases_.clear();
    return measured;
  }

  Snapshot snapshot(double time) override {
    const Problem& problem = this->problem_;
    std::vector<double> values = filtered(time);
    const double tail =
        DevicePicture<Device>(this->domain_.device, values, problem.grid.n).spectral_tail();
    auto f =
        problem.stores_laboratory ? this->whole_slice(*this, {1}).values : std::vector<double>{};
    Snapshot snapshot = make_snapshot(time, problem.grid, problem.self_field, std::move(values),
                                      std::move(f), tail);
    this->watch_.watch_resolution(snapshot, 0);
    return snapshot;
  }

 private:
  std::vector<double> filtered(double time) override {
    const Array<Device, Real> turned(this->domain_.slab);
    this->domain_.copy(turned, *this);
    shifts_.rotate(turned,
                   -std::remainder(this->problem_.clock.phase(time).angle, 2 * std::numbers::pi));
    return this->whole_slice(turned, {1}).values;
  }

  FourierShifts<Device, Real>& shifts_;
  std::vector<double> phases_;
};

}  // namespace strobeam
