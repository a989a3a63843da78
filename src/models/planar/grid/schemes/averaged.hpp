#pragma once

#include "models/planar/grid/parts/eighth_order.hpp"
#include "models/planar/grid/parts/two_scale_scheme.hpp"

namespace strobeam {

/// The averaged equations of the paper's Proposition 2.1, whose error is of order eps^Order. With
/// N = -E . grad:  dG/dt = mean N(G + h), where h is zero at first order, and at second eps times
/// the primitive of N(G) in tau. The state is F = G + h. Eighth-order operators keep the grid's
/// error below the model's.
template <int Order>
struct Averaged
    : OnPlanes<GridNeeds{
          .arrays = 5, .ghosts = high_order_ghosts, .cell_nanoseconds = 40, .batch_divisor = 8}> {
  static constexpr bool corrected = Order == 2;

  static constexpr auto name = corrected ? "second-order" : "limit";
  static constexpr auto help = corrected ? "the averaged equation, with an error of order epsilon^2"
                                         : "the averaged equation, with an error of order epsilon";
  static constexpr Accuracy accuracy{.order_in_time = 4, .order_in_epsilon = Order};
  /// The corrected model keeps the norm only to order eps^2.
  static constexpr double most_square_growth = corrected ? 4 : UsualFacts::most_square_growth;

  static std::optional<Refusal> refuses(const Problem& problem) {
    return refusal_of_diffusion(problem, name);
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
      if (corrected) {
        transport(domain_, field_, f_, f_.work());
        tau_.filter(f_.work(), {{primitive_, f_.work()}});
        domain_.combine(f_, 1, f_, -1, f_.work().only(0));
        add_correction(f_, f_);
      }
      field_.update(f_);
    }

    void step(double /*time*/, double dt) override {
      const auto rate = [&](View<Real> g, View<Real> out, double /*fraction*/) {
        if (corrected) add_correction(g, out);
        transport(domain_, field_, corrected ? out : g, f_.work());
        tau_.filter(out, {{mean_, f_.work()}});
      };
      step_.run(domain_, dt, std::identity{}, [&](double length) {
        tau_.filter(f_, {{mean_, f_}});
        runge_kutta_step<Device, Real>(domain_, f_, length, rate, sum_, trial_, slope_);
        if (corrected) add_correction(f_, f_);
      });
    }

   private:
    /// out = G + h.
    void add_correction(View<Real> g, View<Real> out) {
      transport(domain_, field_, g, f_.work());
      tau_.filter(out, {{mean_, g}, {primitive_, f_.work()}});
    }

    Array<Device, Real> sum_{domain_.slab};
    Array<Device, Real> trial_{domain_.slab};
    Array<Device, Real> slope_{domain_.slab};
    DeviceSymbol<Device> mean_ = tau_.load(projection_symbol(problem_.tau_grid, 1, 0));
    DeviceSymbol<Device> primitive_ =
        tau_.load(primitive_symbol(problem_.tau_grid, problem_.clock.epsilon));
    ReplayedStep<Device, double> step_;
  };
};

}  // namespace strobeam
