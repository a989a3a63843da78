#pragma once

#include "schemes/laboratory.hpp"

namespace strobeam {

/// Strang splitting into acceleration, with the focusing force -r/eps, and free streaming.
template <class Device, class Real>
class Splitting final : public LaboratoryScheme<Device, Real> {
  using Base = LaboratoryScheme<Device, Real>;
  using Base::kick, Base::move_r, Base::problem, Base::radians, Base::state;

 public:
  using Base::Base;

  void step(double time) override {
    const Tension& tension = problem.tension;
    for (const Stretch& stretch : tension.stretches(problem.clock.phase(time).angle, radians)) {
      const double half = stretch.length / 2;
      double first = tension.within(stretch, stretch.start);
      double last = tension.within(stretch, stretch.start + stretch.length);
      if (tension.piecewise()) {
        // Simpson's rule gives a pulse its whole impulse, which the two ends alone would not.
        const double middle = tension.within(stretch, stretch.start + half);
        first = (first + 2 * middle) / 3;
        last = (last + 2 * middle) / 3;
      }
      kick(first, half, -half);
      move_r(state, stretch.length);
      kick(last, half, -half);
    }
  }
};

}  // namespace strobeam
