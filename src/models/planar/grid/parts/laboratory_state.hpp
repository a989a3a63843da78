#pragma once

#include <cmath>
#include <vector>

#include "models/planar/grid/parts/fourier_shifts.hpp"
#include "models/planar/grid/parts/grid_rules.hpp"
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
    shifts_.rotate(turned, -std::remainder(this->problem_.clock.phase(time).angle, full_turn));
    return this->whole_slice(turned, {1}).values;
  }

  FourierShifts<Device, Real>& shifts_;
  std::vector<double> phases_;
};

/// A scheme that follows the fast time by the shifts that `Method::shifts_across` lists.
template <class Method, int CellNanoseconds>
struct ByShifts : UsualFacts {
  static constexpr FastTime fast_time = FastTime::followed;
  static constexpr double safe_cfl = 1;
  static Cost cost(const Problem& problem, int ranks) {
    return grid_cost(
        problem, ranks,
        {.arrays = 5, .ghosts = 1, .cell_nanoseconds = CellNanoseconds, .batch_divisor = 8});
  }
  /// Its transposes need every row.
  static std::optional<Index> most_ranks(const Problem& /*problem*/) { return std::nullopt; }

  template <class Device, class Real>
  class Solver final : public Scheme {
   public:
    explicit Solver(const SchemeContext& context)
        : problem_(context.problem), domain_(context, 1), f_(context, domain_, shifts_) {}

    State& state() override { return f_; }
    void initialise() override { f_.load_beam(); }

    void step(double time, double dt) override {
      const FastClock& clock = problem_.clock;
      for (const Stretch& stretch :
           problem_.tension.stretches(clock.phase(time).angle, dt / clock.radian()))
        shifts_.alternate(f_, Method::shifts_across(problem_, stretch), graph_);
    }

   private:
    const Problem& problem_;
    Domain<Device, Real> domain_;
    FourierShifts<Device, Real> shifts_{domain_, problem_};
    LaboratoryState<Device, Real> f_;
    typename Device::Graph graph_;
  };

 private:
  friend Method;
  ByShifts() = default;
};

}  // namespace strobeam
