#pragma once

#include "models/planar/grid/parts/closed_form.hpp"
#include "models/planar/grid/parts/grid_rules.hpp"

namespace strobeam {

/// The averaged equations without the self field, where they have closed forms.
template <int Order>
struct LinearAveraged {
  static constexpr bool corrected = Order == 2;

  static constexpr auto name = corrected ? "second-order" : "limit";
  static constexpr auto help = "in the linear model, the averaged equation in closed form";
  static constexpr auto example = "model.self_field=false";
  static constexpr Accuracy accuracy{.order_in_time = exact_in_time, .order_in_epsilon = Order};
  static constexpr FastTime fast_time = FastTime::closed_form;
  static constexpr double safe_cfl = diagonal_cfl;
  static constexpr double most_square_growth = std::numeric_limits<double>::infinity();

  static std::optional<Refusal> refuses(const Problem& problem) {
    if (problem.self_field)
      return Refusal{"model.self_field", "the closed form is for the linear model"};
    return corrected ? refusal_of_diffusion(problem, name) : std::nullopt;
  }

  static void adapt(Problem& /*problem*/, Remarks& /*remarks*/) {}
  static constexpr auto unit_step = cell_crossing_time;
  static constexpr auto cost = ClosedForm::cost;
  static std::optional<Index> most_ranks(const Problem& /*problem*/) { return any_number_of_ranks; }

  class OnHost final : public Scheme {
   public:
    explicit OnHost(const SchemeContext& context)
        : f_(context, averaged_flow(context.problem.tension, context.problem.clock, corrected)) {}

    State& state() override { return f_; }
    void initialise() override {}
    void step(double /*time*/, double /*dt*/) override {}

   private:
    ClosedForm f_;
  };

  template <class Device, class Real>
  using Solver = OnHost;
};

}  // namespace strobeam
