#pragma once

#include <cmath>
#include <numbers>
#include <vector>

#include "model/snapshot.hpp"
#include "schemes/grid_scheme.hpp"

namespace strobeam {

/// A scheme whose state is f(r, v) itself, moved by Fourier shifts. It resolves the fast time.
template <class Device, class Real>
class LaboratoryScheme : public GridScheme<Device, Real> {
  using Base = GridScheme<Device, Real>;

 public:
  explicit LaboratoryScheme(const SchemeContext& context)
      : Base(context, FieldRule::laboratory),
        shifter_(device, domain.slab),
        transposed_(domain.slab) {}

  void initialise() override { this->load_beam(); }
  void set_step(double dt) override { radians = dt / problem.clock.radian(); }

  void measure(double time) override {
    Base::measure(time);
    phases_.push_back(problem.clock.phase(time).angle);
  }

  std::vector<PlaneMoments> collect() override {
    auto measured = Base::collect();
    for (std::size_t k = 0; k < measured.size(); ++k) {
      measured[k][0] = measured[k][0].moved(Matrix::to_laboratory(-phases_[k]));
    }
    phases_.clear();
    return measured;
  }

  Snapshot snapshot(double time) override {
    // Small turns, because a large shear would carry the beam round the periodic box.
    const double angle = -std::remainder(problem.clock.phase(time).angle, 2 * std::numbers::pi);
    const int pieces = static_cast<int>(std::ceil(std::abs(angle) / 0.2));
    const Array<Device, Real> filtered(domain.slab);
    domain.copy(filtered, state);
    for (int piece = 0; piece < pieces; ++piece) {
      move_v(filtered, -std::tan(angle / pieces / 2), 0);
      move_r(filtered, std::sin(angle / pieces));
      move_v(filtered, -std::tan(angle / pieces / 2), 0);
    }
    return make_snapshot(time, problem.grid, problem.self_field, this->whole_slice(filtered, {1}),
                         [&](const auto& /*filtered*/) { return this->whole_slice(state, {1}); });
  }

 protected:
  using Base::device, Base::domain, Base::field, Base::problem, Base::state;

  /// v += shear r + kick E_f(r).
  void move_v(View<Real> f, double shear, double kick) {
    if (kick != 0) field.update(f);
    shifter_.apply({domain.slab, f, shear, kick, field.table()});
  }

  /// r += shear v.
  void move_r(View<Real> f, double shear) {
    apply(device, Transpose<Real>{domain.slab, f, transposed_});
    shifter_.apply({domain.slab, transposed_, shear, 0, field.table()});
    apply(device, Transpose<Real>{domain.slab, transposed_, f});
  }

  /// Applies a tension and the self field for `duration` radians, and a further shear.
  void kick(double tension, double duration, double shear) {
    const double impulse = duration * problem.clock.epsilon;
    move_v(state, shear + impulse * tension, impulse);
  }

  double radians = 0;  ///< Of the fast phase, in one step.

 private:
  typename Device::template LineShifter<Real> shifter_;
  Array<Device, Real> transposed_;
  std::vector<double> phases_;
};

}  // namespace strobeam
