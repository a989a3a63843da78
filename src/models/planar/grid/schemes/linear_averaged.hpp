#pragma once

#include "models/planar/grid/parts/closed_form.hpp"

namespace strobeam {

/// The averaged equations without the self field, where they have closed forms.
template <int Order>
struct LinearAveraged : InClosedForm<LinearAveraged<Order>> {
  static constexpr bool corrected = Order == 2;

  static constexpr auto name = corrected ? "second-order" : "limit";
  static constexpr auto help = "in the linear model, the averaged equation in closed form";
  static constexpr Accuracy accuracy{.order_in_time = exact_in_time, .order_in_epsilon = Order};

  static std::optional<Refusal> refuses(const Problem& problem) {
    if (problem.self_field)
      return Refusal{"model.self_field", "the closed form is for the linear model"};
    return corrected ? refusal_of_diffusion(problem, name) : std::nullopt;
  }

  static BackwardFlow flow(const Problem& problem) {
    return averaged_flow(problem.tension, problem.clock, corrected);
  }
};

}  // namespace strobeam
