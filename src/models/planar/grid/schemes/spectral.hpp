#pragma once

#include <cmath>

#include "fast_time/composition.hpp"
#include "models/planar/grid/parts/laboratory_state.hpp"

namespace strobeam {

/// Splits into the exact rotation and kicks by the slow fields, composed to fourth order.
struct Spectral : ByShifts<Spectral, 85> {
  static constexpr auto name = "spectral";
  static constexpr auto help =
      "follows the fast time, to fourth order; its cost grows as 1/epsilon";
  static constexpr Accuracy accuracy{.order_in_time = 4};

  static double unit_step(const Problem& problem, double /*largest_field*/) {
    return problem.clock.radian() / fourth_order_steps_per_radian(problem);
  }

  /// A rotation is shears in v, r and v; those in v ride along with the kicks on either side.
  static ShiftList shifts_across(const Problem& problem, const Stretch& stretch) {
    ShiftList list;
    double tau = stretch.start;
    double closing_shear = 0;
    for (std::size_t k = 0; k < composition::kicks.size(); ++k) {
      const bool last = k == composition::turns.size();
      const double angle = last ? 0 : composition::turns.at(k) * stretch.length;
      const double shear = -std::tan(angle / 2);
      list.add(kick_by(problem.clock, problem.tension.within(stretch, tau),
                       composition::kicks.at(k) * stretch.length, closing_shear + shear));
      if (!last) list.add({std::sin(angle)});
      closing_shear = shear;
      tau += angle;
    }
    return list;
  }
};

}  // namespace strobeam
