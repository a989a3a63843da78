#pragma once

#include "schemes/published.hpp"

namespace strobeam {

/// The Lax-Wendroff-Richtmyer scheme of Crouseilles, Lemou and Méhats. With S the inverse of
/// 1 + (dt/2eps) d/dtau:  H = S[average(F) - dt/2 flux(F)],  F <- 2S[F - dt/2 flux(H)] - F.
template <class Device, class Real>
class LaxWendroff final : public PublishedScheme<Device, Real> {
  using Base = PublishedScheme<Device, Real>;
  using Base::problem, Base::stage, Base::state, Base::transform, Base::work;
  using From = typename Base::From;
  enum Slot { solve, solve_twice };

 public:
  using Base::Base;

  void set_step(double dt) override {
    const double stiffness = dt / (2 * problem.clock.radian());
    transform.set_symbol(solve, implicit_symbol(problem.tau_grid, stiffness, 1));
    transform.set_symbol(solve_twice, implicit_symbol(problem.tau_grid, stiffness, 2));
    half_step_ = dt / 2 * problem.clock.speed();
    this->device.forget_replay();
  }

  void step(double /*time*/) override {
    this->domain.replay([&] {
      stage(work, solve, From::average, state, half_step_, state);
      stage(state, solve_twice, From::centre_reflected, state, half_step_, work);
    });
  }

 private:
  double half_step_ = 0;
};

}  // namespace strobeam
