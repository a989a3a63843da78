#pragma once

#include "models/planar/grid/parts/eighth_order.hpp"
#include "models/planar/grid/parts/grid_rules.hpp"
#include "models/planar/grid/parts/replayed_step.hpp"
#include "models/planar/grid/parts/two_scale_state.hpp"

namespace strobeam {

/// The averaged equations of the paper's Proposition 2.1, whose error is of order eps^Order. With
/// N = -E . grad:  dG/dt = mean N(G + h), where h is zero at first order, and at second eps times
/// the primitive of N(G) in tau. The state is F = G + h. Eighth-order operators keep the grid's
/// error below the model's.
template <int Order>
struct Averaged {
  static constexpr bool corrected = Order == 2;

  static constexpr auto name = corrected ? "second-order" : "limit";
  static constexpr auto help = corrected ? "the averaged equation, with an error of order epsilon^2"
                                         : "the averaged equation, with an error of order epsilon";
  static constexpr auto example = "";
  static constexpr Accuracy accuracy{.order_in_time = 4, .order_in_epsilon = Order};
  static constexpr FastTime fast_time = FastTime::on_planes;
  static constexpr double safe_cfl = diagonal_cfl;
  /// The corrected model keeps the norm only to order eps^2.
  static constexpr double most_square_growth = corrected ? 4 : stable_square_growth;

  static std::optional<Refusal> refuses(const Problem& problem) {
    return refusal_of_diffusion(problem, name);
  }
  static void adapt(Problem& /*problem*/, Remarks& /*remarks*/) {}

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

    const Problem& problem_;
    Domain<Device, Real> domain_;
    Field<Device, Real> field_{domain_, problem_, FieldRule::eighth_order};
    TauSolver<Device, Real> tau_{domain_};
    TwoScaleState<Device, Real> f_;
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
