#pragma once

#include "models/planar/grid/parts/faded_phi.hpp"
#include "models/planar/grid/parts/grid_rules.hpp"
#include "models/planar/grid/parts/replayed_step.hpp"
#include "models/planar/grid/parts/stroboscopic.hpp"
#include "models/planar/grid/parts/two_scale_state.hpp"

namespace strobeam {

/// The two-scale equation with eighth-order differences and Krogstad's fourth-order exponential
/// Runge-Kutta method, which treats d/dtau exactly.
struct HighOrder {
  static constexpr auto name = "high-order";
  static constexpr auto help = "two-scale, of eighth order in xi and fourth in time";
  static constexpr auto example = "";
  static constexpr Accuracy accuracy{.order_in_time = 4};
  static constexpr FastTime fast_time = FastTime::on_planes;
  static constexpr double safe_cfl = 0.95;  ///< From an analysis with frozen coefficients.
  static constexpr double most_square_growth = stable_square_growth;

  static std::optional<Refusal> refuses(const Problem& problem) {
    return refusal_of_diffusion(problem, name);
  }

  static void adapt(Problem& problem, Remarks& remarks) {
    if (!problem.prepared || turn_per_period(problem) <= most_turn_for_stroboscopic_data) return;
    problem.prepared = false;
    remarks.notes.emplace_back(
        "epsilon is too large for stroboscopic data, so the run starts from unprepared data");
  }

  static double unit_step(const Problem& problem, double largest_field) {
    return damped_crossing_time(problem, largest_field);
  }

  static Cost cost(const Problem& problem, int ranks) {
    return grid_cost(
        problem, ranks,
        {.arrays = 5, .ghosts = high_order_ghosts, .cell_nanoseconds = 40, .batch_divisor = 8});
  }

  static std::optional<Index> most_ranks(const Problem& problem) {
    return most_slabs(problem, high_order_ghosts);
  }

  template <class Device, class Real>
  class Solver final : public Scheme {
   public:
    explicit Solver(const SchemeContext& context)
        : problem_(context.problem),
          domain_(context, high_order_ghosts),
          f_(context, domain_, field_) {}

    State& state() override { return f_; }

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

    const Problem& problem_;
    Domain<Device, Real> domain_;
    Field<Device, Real> field_{domain_, problem_, FieldRule::eighth_order};
    TauSolver<Device, Real> tau_{domain_};
    TwoScaleState<Device, Real> f_;
    Array<Device, Real> k1_{domain_.slab};
    Array<Device, Real> k2_{domain_.slab};
    Array<Device, Real> k3_{domain_.slab};
    ReplayedStep<Device, Tableau> step_;
  };
};

}  // namespace strobeam
