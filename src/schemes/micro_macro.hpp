#pragma once

#include "schemes/published.hpp"

namespace strobeam {

/// The paper's scheme for the diffusion scaling. It advances the mean G of F over tau, and then
/// the rest h, so that its step does not shrink with eps. F = G + h is stored whole.
template <class Device, class Real>
class MicroMacro final : public PublishedScheme<Device, Real> {
  using Base = PublishedScheme<Device, Real>;
  using Base::domain, Base::filter, Base::problem, Base::stage, Base::state, Base::transform,
      Base::work;
  using From = typename Base::From;
  enum Slot { mean, half_mean, rest, solve_rest, solve_rest_twice };

 public:
  explicit MicroMacro(const SchemeContext& context)
      : Base(context), macro_(domain.slab), micro_(domain.slab) {
    transform.set_symbol(mean, projection_symbol(problem.tau_grid, 1, 0));
    transform.set_symbol(half_mean, projection_symbol(problem.tau_grid, 0.5, 0));
    transform.set_symbol(rest, projection_symbol(problem.tau_grid, 0, 1));
  }

  void set_step(double dt) override {
    for (const Slot slot : {solve_rest, solve_rest_twice}) {
      Symbol symbol = implicit_symbol(problem.tau_grid, dt / (2 * problem.clock.radian()),
                                      slot == solve_rest ? 1 : 2);
      symbol[0] = 0;
      transform.set_symbol(slot, symbol);
    }
    weight_ = dt / 2 * problem.clock.speed();
    this->device.forget_replay();
  }

  // The mean of flux(G) vanishes in this scaling, so the mean of flux(F) is that of flux(h).
  void step(double /*time*/) override {
    domain.replay([&] {
      stage(macro_, mean, From::average, state, weight_, state);
      filter(work, {{mean, macro_}, {rest, state}});
      stage(micro_, solve_rest, From::average, state, weight_, work);

      stage(macro_, mean, From::centre, state, 2 * weight_, micro_);
      filter(work, {{half_mean, macro_}, {half_mean, state}, {rest, micro_}});
      stage(micro_, solve_rest_twice, From::centre_reflected, state, weight_, work);
      filter(state, {{mean, macro_}, {rest, micro_}});
    });
  }

 private:
  Array<Device, Real> macro_;
  Array<Device, Real> micro_;
  double weight_ = 0;
};

}  // namespace strobeam
