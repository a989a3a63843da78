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
    const double tau = problem.clock.phase(time).angle;
    kick(tau, radians / 2, -radians / 2);
    move_r(state, radians);
    kick(tau + radians, radians / 2, -radians / 2);
  }
};

}  // namespace strobeam
