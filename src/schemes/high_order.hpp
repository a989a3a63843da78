#pragma once

#include "schemes/faded_phi.hpp"
#include "schemes/stroboscopic.hpp"
#include "schemes/two_scale.hpp"

namespace strobeam {

/// The two-scale equation with eighth-order differences and Krogstad's fourth-order exponential
/// Runge-Kutta method, which treats d/dtau exactly.
template <class Device, class Real>
class HighOrder final : public TwoScaleScheme<Device, Real> {
  using Base = TwoScaleScheme<Device, Real>;
  using Base::domain, Base::field, Base::filter, Base::problem, Base::state, Base::transform,
      Base::work;
  // The method's tableau: `aij` weighs slope j in stage i, and `bj` in the result.
  enum Slot { half_turn, turn, a21, a31, a32, a41, a43, b1, b23, b4 };

 public:
  explicit HighOrder(const SchemeContext& context)
      : Base(context, FieldRule::eighth_order),
        k1_(domain.slab),
        k2_(domain.slab),
        k3_(domain.slab) {}

  void initialise() override {
    this->load_beam();
    if (problem.prepared) make_stroboscopic<Device, Real>(domain, problem, state);
    field.update(state);
  }

  void set_step(double dt) override {
    const auto set = [&](Slot slot, double fraction, const std::array<double, 4>& of_phi) {
      const auto at_wave = [&](double wave) {
        const auto phi = faded_phi({0, -wave * fraction * dt / problem.clock.epsilon});
        return of_phi[0] * phi[0] +
               dt * (of_phi[1] * phi[1] + of_phi[2] * phi[2] + of_phi[3] * phi[3]);
      };
      transform.set_symbol(slot, make_symbol(problem.tau_grid, at_wave, 0));
    };
    set(half_turn, 0.5, {1, 0, 0, 0});
    set(a21, 0.5, {0, 0.5, 0, 0});
    set(a31, 0.5, {0, 0.5, -1, 0});
    set(a32, 0.5, {0, 0, 1, 0});
    set(turn, 1, {1, 0, 0, 0});
    set(a41, 1, {0, 1, -2, 0});
    set(a43, 1, {0, 0, 2, 0});
    set(b1, 1, {0, 1, -3, 4});
    set(b23, 1, {0, 0, 2, -4});
    set(b4, 1, {0, 0, -1, 4});
    this->device.forget_replay();
  }

  void step(double /*time*/) override {
    domain.replay([&] {
      transport(domain, field, state, k1_);
      filter(work, {{half_turn, state}, {a21, k1_}});
      transport(domain, field, work, k2_);
      filter(work, {{half_turn, state}, {a31, k1_}, {a32, k2_}});
      transport(domain, field, work, k3_);
      filter(work, {{turn, state}, {a41, k1_}, {a43, k3_}});
      domain.combine(k2_, 1, k2_, 1, k3_);  // Frees an array for the fourth slope.
      transport(domain, field, work, k3_);
      filter(state, {{turn, state}, {b1, k1_}, {b23, k2_}, {b4, k3_}});
    });
  }

 private:
  Array<Device, Real> k1_;
  Array<Device, Real> k2_;
  Array<Device, Real> k3_;
};

}  // namespace strobeam
