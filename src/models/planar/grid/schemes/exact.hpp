#pragma once

#include "models/planar/grid/parts/closed_form.hpp"

namespace strobeam {

/// Without the self field the flow is a 2 by 2 matrix, and the solution f0 of its inverse.
struct Exact : InClosedForm<Exact> {
  static constexpr auto name = "exact";
  static constexpr auto help = "the exact solution of the linear model";
  static constexpr Accuracy accuracy{.order_in_time = exact_in_time};

  static std::optional<Refusal> refuses(const Problem& problem) {
    if (!problem.self_field) return std::nullopt;
    return Refusal{"solver.scheme",
                   "there is no exact solution with the self field; use \"auto\", or set "
                   "model.self_field = false"};
  }

  static BackwardFlow flow(const Problem& problem) {
    return exact_flow(problem.tension, problem.clock);
  }
};

}  // namespace strobeam
