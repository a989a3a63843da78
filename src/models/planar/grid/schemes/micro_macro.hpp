#pragma once

#include <algorithm>

#include "models/planar/grid/parts/published_stage.hpp"
#include "models/planar/grid/parts/two_scale_scheme.hpp"

namespace strobeam {

/// The paper's scheme for the diffusion scaling. It advances the mean G of F over tau, and then
/// the rest h, so that its step does not shrink with eps. F = G + h is stored whole.
struct MicroMacro
    : OnPlanes<GridNeeds{
          .arrays = 4, .ghosts = published_ghosts, .cell_nanoseconds = 40, .batch_divisor = 8}> {
  static constexpr auto name = "lax-wendroff";
  static constexpr auto help =
      "the paper's micro-macro scheme, in the diffusion scaling at small epsilon";
  static constexpr auto example =
      "model.scaling=diffusion model.self_field=false model.tension=cos(tau) model.epsilon=0.001";
  static constexpr Accuracy accuracy{.order_in_time = 2};

  static std::optional<Refusal> refuses(const Problem& problem) {
    // Runs blow up, however short the step, from about 1.07 cells.
    constexpr double most_cells_per_radian = 0.8;
    const double cells =
        problem.clock.epsilon * problem.survey.largest_field / problem.grid.spacing();
    if (problem.clock.diffusion && cells <= most_cells_per_radian) return std::nullopt;
    return Refusal{"model.scaling",
                   "the micro-macro scheme needs the diffusion scaling and a small epsilon"};
  }

  static double unit_step(const Problem& problem, double largest_field) {
    // The limit field grows as the square of the tension.
    return cell_crossing_time(problem, largest_field) /
           std::max(1.0, largest_field / (2 * problem.grid.xi_max));
  }

  template <class Device, class Real>
  class Solver final : public TwoScaleSolver<Device, Real, published_ghosts, FieldRule::published> {
    using Parts = typename Solver::TwoScaleSolver;
    using Parts::problem_, Parts::domain_, Parts::field_, Parts::tau_, Parts::f_;

   public:
    using Parts::Parts;

    void initialise() override { stage_.initialise(f_); }

    // The mean of flux(G) vanishes in this scaling, so the mean of flux(F) is that of flux(h).
    void step(double /*time*/, double dt) override {
      const double weight = dt / 2 * problem_.clock.speed();
      const View<Real> work = f_.work();
      step_.run(
          domain_, dt, [&](double length) { return solves_for(length); },
          [&](const Solves& s) {
            stage_(macro_, mean_, Base::averaged, f_, weight, f_);
            tau_.filter(work, {{mean_, macro_}, {rest_, f_}});
            stage_(micro_, s.rest_once, Base::averaged, f_, weight, work);

            stage_(macro_, mean_, Base::centred, f_, 2 * weight, micro_);
            tau_.filter(work, {{half_mean_, macro_}, {half_mean_, f_}, {rest_, micro_}});
            stage_(micro_, s.rest_twice, Base::centred_and_subtracted, f_, weight, work);
            tau_.filter(f_, {{mean_, macro_}, {rest_, micro_}});
          });
    }

   private:
    /// S and 2S of the standard scheme, on all modes but the mean.
    struct Solves {
      DeviceSymbol<Device> rest_once;
      DeviceSymbol<Device> rest_twice;
    };

    Solves solves_for(double dt) {
      const auto without_mean = [&](double scale) {
        Symbol symbol =
            implicit_symbol(problem_.tau_grid, dt / (2 * problem_.clock.radian()), scale);
        symbol[0] = 0;
        return tau_.load(symbol);
      };
      return {without_mean(1), without_mean(2)};
    }

    PublishedStage<Device, Real> stage_{problem_, domain_, field_, tau_};
    Array<Device, Real> macro_{domain_.slab};
    Array<Device, Real> micro_{domain_.slab};
    DeviceSymbol<Device> mean_ = tau_.load(projection_symbol(problem_.tau_grid, 1, 0));
    DeviceSymbol<Device> half_mean_ = tau_.load(projection_symbol(problem_.tau_grid, 0.5, 0));
    DeviceSymbol<Device> rest_ = tau_.load(projection_symbol(problem_.tau_grid, 0, 1));
    ReplayedStep<Device, Solves> step_;
  };
};

}  // namespace strobeam
