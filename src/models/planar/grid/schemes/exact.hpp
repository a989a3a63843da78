#pragma once

#include "models/planar/grid/parts/closed_form.hpp"
#include "models/planar/grid/parts/grid_rules.hpp"

namespace strobeam {

/// Without the self field the flow is a 2 by 2 matrix, and the solution f0 of its inverse.
struct Exact {
  static constexpr auto name = "exact";
  static constexpr auto help = "the exact solution of the linear model";
  static constexpr auto example = "model.self_field=false";
  static constexpr Accuracy accuracy{.order_in_time = exact_in_time};
  static constexpr FastTime fast_time = FastTime::closed_form;
  static constexpr double safe_cfl = diagonal_cfl;
  static constexpr double most_square_growth = std::numeric_limits<double>::infinity();

  static std::optional<Refusal> refuses(const Problem& problem) {
    if (!problem.self_field) return std::nullopt;
    return Refusal{"solver.scheme",
                   "there is no exact solution with the self field; use \"auto\", or set "
                   "model.self_field = false"};
  }

  static void adapt(Problem& /*problem*/, Remarks& /*remarks*/) {}
  static constexpr auto unit_step = cell_crossing_time;
  static constexpr auto cost = ClosedForm::cost;
  static std::optional<Index> most_ranks(const Problem& /*problem*/) { return any_number_of_ranks; }

  class OnHost final : public Scheme {
   public:
    explicit OnHost(const SchemeContext& context)
        : f_(context, exact_flow(context.problem.tension, context.problem.clock)) {}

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
