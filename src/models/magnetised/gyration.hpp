#pragma once

#include "markers/leap_motion.hpp"
#include "models/magnetised/plasma.hpp"

namespace strobeam::magnetised {

/// Each velocity turns clockwise once in 2 pi of the fast phase, about its guiding centre
/// (x + vy, y - vx).
class Gyration final : public four_d::Dynamics {
 public:
  Gyration(const Settings& settings, const Plasma& plasma);

  [[nodiscard]] const four_d::Stepping& first_stepping() const { return first_stepping_; }

  [[nodiscard]] std::unique_ptr<four_d::Motion> motion(const four_d::Stepping& stepping,
                                                       int coarseness) const override;
  [[nodiscard]] four_d::Stepping finer(const four_d::Stepping& stepping,
                                       double gain) const override {
    return four_d::finer_leaps(fast_, stepping, gain);
  }
  [[nodiscard]] four_d::Matrix4 hamiltonian(double /*time*/) const override {
    return four_d::Vector4(0, 1, 0, 1).asDiagonal();
  }
  [[nodiscard]] double potential_weight() const override { return fast_.period.clock.epsilon; }
  [[nodiscard]] bool couples_planes() const override { return true; }

 private:
  four_d::FastMotion fast_;
  double frequency_;  ///< At which the densest part turns.
  /// With fewer, the trapezoidal sweep has too large an error of order eps.
  double angles_for_inertia_;
  four_d::Stepping first_stepping_;
};

}  // namespace strobeam::magnetised
