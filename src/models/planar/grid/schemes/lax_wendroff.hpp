#pragma once

#include "models/planar/grid/parts/published_stage.hpp"
#include "models/planar/grid/parts/two_scale_scheme.hpp"

namespace strobeam {

/// The Lax-Wendroff-Richtmyer scheme of Crouseilles, Lemou and Méhats. With S the inverse of
/// 1 + (dt/2eps) d/dtau:  H = S[average(F) - dt/2 flux(F)],  F <- 2S[F - dt/2 flux(H)] - F.
struct LaxWendroff
    : OnPlanes<GridNeeds{
          .arrays = 2, .ghosts = published_ghosts, .cell_nanoseconds = 10, .batch_divisor = 1}> {
  static constexpr auto name = "lax-wendroff";
  static constexpr auto help = "the paper's two-scale scheme, of second order";
  static constexpr Accuracy accuracy{.order_in_time = 2};

  static void adapt(Problem& problem, Remarks& remarks) {
    if (!problem.clock.diffusion) return;
    remarks.notes.emplace_back(
        "the micro-macro step is unstable at this epsilon and grid.n, so the step is proportional "
        "to epsilon; solver.scheme = \"exact\" is far cheaper");
  }

  static double unit_step(const Problem& problem, double largest_field) {
    return cell_crossing_time(problem, largest_field) / problem.clock.speed();
  }

  template <class Device, class Real>
  class Solver final : public TwoScaleSolver<Device, Real, published_ghosts, FieldRule::published> {
    using Parts = typename Solver::TwoScaleSolver;
    using Parts::problem_, Parts::domain_, Parts::field_, Parts::tau_, Parts::f_;

   public:
    using Parts::Parts;

    void initialise() override { stage_.initialise(f_); }

    void step(double /*time*/, double dt) override {
      const double half_step = dt / 2 * problem_.clock.speed();
      const double negligible = negligible_value(problem_, dt * problem_.clock.speed());
      const auto arrays = f_.tracked();
      step_.run(
          domain_, dt, [&](double length) { return solves_for(length); },
          [&](const Solves& s) {
            stage_(arrays.work, s.once, Base::averaged, arrays.f, half_step, arrays.f, negligible);
            stage_(arrays.f, s.twice, Base::centred_and_subtracted, arrays.f, half_step,
                   arrays.work, negligible, arrays.line_sums);
          });
    }

   private:
    struct Solves {
      DeviceSymbol<Device> once;   ///< S
      DeviceSymbol<Device> twice;  ///< 2S
    };

    Solves solves_for(double dt) {
      const double stiffness = dt / (2 * problem_.clock.radian());
      return {tau_.load(implicit_symbol(problem_.tau_grid, stiffness, 1)),
              tau_.load(implicit_symbol(problem_.tau_grid, stiffness, 2))};
    }

    PublishedStage<Device, Real> stage_{problem_, domain_, field_, tau_};
    ReplayedStep<Device, Solves> step_;
  };
};

}  // namespace strobeam
