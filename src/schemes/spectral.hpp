#pragma once

#include <array>
#include <cmath>

#include "schemes/laboratory.hpp"

namespace strobeam {

/// Splits into the exact rotation and kicks by the slow fields, composed to fourth order.
template <class Device, class Real>
class Spectral final : public LaboratoryScheme<Device, Real> {
  using Base = LaboratoryScheme<Device, Real>;
  using Base::kick, Base::move_r, Base::problem, Base::radians, Base::state;

  // The six-stage partitioned method of Blanes and Moan.
  static constexpr double a1 = 0.0792036964311957;
  static constexpr double a2 = 0.353172906049774;
  static constexpr double a3 = -0.0420650803577195;
  static constexpr double b1 = 0.209515106613362;
  static constexpr double b2 = -0.143851773179818;
  static constexpr double b3 = 0.5 - b1 - b2;
  static constexpr std::array kicks{a1, a2, a3, 1 - 2 * (a1 + a2 + a3), a3, a2, a1};
  static constexpr std::array turns{b1, b2, b3, b3, b2, b1};

 public:
  using Base::Base;

  void step(double time) override {
    for (const Stretch& stretch :
         problem.tension.stretches(problem.clock.phase(time).angle, radians))
      cross(stretch);
  }

 private:
  // A rotation is shears in v, r and v; those in v ride along with the kicks on either side.
  void cross(const Stretch& stretch) {
    double tau = stretch.start;
    double closing_shear = 0;
    for (std::size_t k = 0; k < turns.size(); ++k) {
      const double angle = turns[k] * stretch.length;
      const double shear = -std::tan(angle / 2);
      kick(problem.tension.within(stretch, tau), kicks[k] * stretch.length, closing_shear + shear);
      move_r(state, std::sin(angle));
      closing_shear = shear;
      tau += angle;
    }
    kick(problem.tension.within(stretch, tau), kicks.back() * stretch.length, closing_shear);
  }
};

}  // namespace strobeam
