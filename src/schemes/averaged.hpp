#pragma once

#include "schemes/eighth_order.hpp"
#include "schemes/two_scale.hpp"

namespace strobeam {

/// The averaged equations of the paper's Proposition 2.1, with the self field. With N = -E . grad:
/// dG/dt = mean N(G + h), where h = eps times the primitive of N(G) in tau if `corrected`, else 0.
/// The state is F = G + h. Eighth-order operators keep the grid's error below the model's.
template <class Device, class Real>
class Averaged final : public TwoScaleScheme<Device, Real> {
  using Base = TwoScaleScheme<Device, Real>;
  using Base::domain, Base::field, Base::filter, Base::problem, Base::state, Base::transform,
      Base::work;
  enum Slot { mean, primitive };

 public:
  Averaged(const SchemeContext& context, bool corrected)
      : Base(context, FieldRule::eighth_order),
        corrected_(corrected),
        sum_(domain.slab),
        trial_(domain.slab),
        slope_(domain.slab) {
    transform.set_symbol(mean, projection_symbol(problem.tau_grid, 1, 0));
    transform.set_symbol(primitive, primitive_symbol(problem.tau_grid, problem.clock.epsilon));
  }

  void initialise() override {
    this->load_beam();
    if (corrected_) {
      transport(domain, field, state, work);
      filter(work, {{primitive, work}});
      domain.combine(state, 1, state, -1, work.only(0));
      add_correction(state, state);
    }
    field.update(state);
  }

  void set_step(double dt) override {
    dt_ = dt;
    this->device.forget_replay();
  }

  void step(double /*time*/) override {
    const auto rate = [&](View<Real> g, View<Real> out, double /*fraction*/) {
      if (corrected_) add_correction(g, out);
      transport(domain, field, corrected_ ? out : g, work);
      filter(out, {{mean, work}});
    };
    domain.replay([&] {
      filter(state, {{mean, state}});
      runge_kutta_step<Device, Real>(domain, state, dt_, rate, sum_, trial_, slope_);
      if (corrected_) add_correction(state, state);
    });
  }

 private:
  /// out = G + h.
  void add_correction(View<Real> g, View<Real> out) {
    transport(domain, field, g, work);
    filter(out, {{mean, g}, {primitive, work}});
  }

  bool corrected_;
  Array<Device, Real> sum_;
  Array<Device, Real> trial_;
  Array<Device, Real> slope_;
  double dt_ = 0;
};

}  // namespace strobeam
