#pragma once

#include <algorithm>
#include <cmath>

#include "models/planar/grid/parts/laboratory_state.hpp"

namespace strobeam {

/// Strang splitting of f(r, v): half a kick, with the focusing force -r/eps; a drift; half a kick.
struct Splitting : ByShifts<Splitting, 20> {
  static constexpr auto name = "splitting";
  static constexpr auto help = "the paper's Strang splitting, which follows the fast time";
  static constexpr auto example = "time.dt=0.005";
  static constexpr Accuracy accuracy{.order_in_time = 2};

  static double unit_step(const Problem& problem, double /*largest_field*/) {
    // A step of s radians makes the rotation s^2/24 too fast, and the final phase may be 1e-3 off.
    const double for_phase = std::sqrt(24e-3 / (problem.end / problem.clock.radian()));
    constexpr double share_of_fourth_order_step = 0.25;
    return problem.clock.radian() *
           std::min(for_phase, share_of_fourth_order_step / fourth_order_steps_per_radian(problem));
  }

  static ShiftList shifts_across(const Problem& problem, const Stretch& stretch) {
    const Tension& tension = problem.tension;
    const double half = stretch.length / 2;
    double first = tension.within(stretch, stretch.start);
    double last = tension.within(stretch, stretch.start + stretch.length);
    if (tension.piecewise()) {
      // The two ends alone would not give a pulse its whole impulse.
      const double middle = tension.within(stretch, stretch.start + half);
      first = (first + 2 * middle) / 3;
      last = (last + 2 * middle) / 3;
    }
    return {{kick_by(problem.clock, first, half, -half),
             {stretch.length},
             kick_by(problem.clock, last, half, -half)},
            3};
  }
};

}  // namespace strobeam
