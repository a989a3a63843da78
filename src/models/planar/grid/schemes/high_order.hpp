#pragma once

#include "models/planar/grid/parts/faded_phi.hpp"
#include "models/planar/grid/parts/stroboscopic.hpp"
#include "models/planar/grid/parts/two_scale_scheme.hpp"

namespace strobeam {

/// The two-scale equation with eighth-order differences and Krogstad's fourth-order exponential
/// Runge-Kutta method, which treats d/dtau exactly.
struct HighOrder
    : OnPlanes<GridNeeds{
          .arrays = 5, .ghosts = high_order_ghosts, .cell_nanoseconds = 40, .batch_divisor = 8}> {
  static constexpr auto name = "high-order";
  static constexpr auto help = "two-scale, of eighth order in xi and fourth in time";
  static constexpr Accuracy accuracy{.order_in_time = 4};
  static constexpr double safe_cfl = 0.95;  ///< From an analysis with frozen coefficients.

  static std::optional<Refusal> refuses(const Problem& problem) {
    return refusal_of_diffusion(problem, name);
  }

  static void adapt(Problem& problem, Remarks& remarks) {
    if (!problem.prepared || turn_per_period(problem) <= most_turn_for_stroboscopic_data) return;
    problem.prepared = false;
    remarks.notes.emplace_back(
        "epsilon is too large for stroboscopic data, so the run starts from unprepared data");
  }

  static constexpr auto unit_step = damped_crossing_time;

  template <class Device, class Real>
  class Solver final
      : public TwoScaleSolver<Device, Real, high_order_ghosts, FieldRule::eighth_order> {
    using Parts = typename Solver::TwoScaleSolver;
    using Parts::problem_, Parts::domain_, Parts::field_, Parts::tau_, Parts::f_;

   public:
    using Parts::Parts;

    void initialise() override {
      f_.load_beam();
      if (problem_.prepared) make_stroboscopic<Device, Real>(domain_, problem_, f_);
      field_.update(f_);
    }

    void step(double /*time*/, double dt) override {
      const View<Real> trial = f_.work();
      step_.run(
          domain_, dt, [&](double length) { return tableau_for(length); },
          [&](const Tableau& t) {
            transport(domain_, field_, f_, k1_);
            tau_.filter(trial, {{t.half_turn, f_}, {t.a21, k1_}});
            transport(domain_, field_, trial, k2_);
            tau_.filter(trial, {{t.half_turn, f_}, {t.a31, k1_}, {t.a32, k2_}});
            transport(domain_, field_, trial, k3_);
            tau_.filter(trial, {{t.turn, f_}, {t.a41, k1_}, {t.a43, k3_}});
            domain_.combine(k2_, 1, k2_, 1, k3_);  // Frees an array for the fourth slope.
            transport(domain_, field_, trial, k3_);
            tau_.filter(f_, {{t.turn, f_}, {t.b1, k1_}, {t.b23, k2_}, {t.b4, k3_}});
          });
    }

   private:
    /// `aij` weighs slope j in stage i, and `bj` in the result.
    struct Tableau {
      DeviceSymbol<Device> half_turn, a21, a31, a32, turn, a41, a43, b1, b23, b4;
    };

    Tableau tableau_for(double dt) {
      const auto entry = [&](double fraction, const std::array<double, 4>& of_phi) {
        const auto at_wave = [&](double wave) {
          const auto phi = faded_phi({0, -wave * fraction * dt / problem_.clock.epsilon});
          return of_phi[0] * phi[0] +
                 dt * (of_phi[1] * phi[1] + of_phi[2] * phi[2] + of_phi[3] * phi[3]);
        };
        return tau_.load(make_symbol(problem_.tau_grid, at_wave, 0));
      };
      return {.half_turn = entry(0.5, {1, 0, 0, 0}),
              .a21 = entry(0.5, {0, 0.5, 0, 0}),
              .a31 = entry(0.5, {0, 0.5, -1, 0}),
              .a32 = entry(0.5, {0, 0, 1, 0}),
              .turn = entry(1, {1, 0, 0, 0}),
              .a41 = entry(1, {0, 1, -2, 0}),
              .a43 = entry(1, {0, 0, 2, 0}),
              .b1 = entry(1, {0, 1, -3, 4}),
              .b23 = entry(1, {0, 0, 2, -4}),
              .b4 = entry(1, {0, 0, -1, 4})};
    }

    Array<Device, Real> k1_{domain_.slab};
    Array<Device, Real> k2_{domain_.slab};
    Array<Device, Real> k3_{domain_.slab};
    ReplayedStep<Device, Tableau> step_;
  };
};

}  // namespace strobeam
