#pragma once

#include "markers/leap_motion.hpp"
#include "models/magnetised/plasma.hpp"

namespace strobeam::magnetised {

/// Each velocity turns clockwise once in 2 pi of the fast phase, about its guiding centre
/// (x + vy, y - vx).
class Gyration final : public markers::Dynamics {
 public:
  Gyration(const Settings& settings, const Plasma& plasma);

  [[nodiscard]] const markers::Stepping& first_stepping() const { return first_stepping_; }

  [[nodiscard]] std::unique_ptr<markers::Motion> motion(const markers::Stepping& stepping,
                                                        int coarseness) const override;
  [[nodiscard]] markers::Stepping finer(const markers::Stepping& stepping,
                                        double gain) const override {
    return markers::finer_leaps(fast_, stepping, gain);
  }
  [[nodiscard]] markers::PhaseMatrix hamiltonian(double /*time*/) const override {
    return markers::PhaseVector(0, 1, 0, 1).asDiagonal();
  }
  [[nodiscard]] double potential_weight() const override { return fast_.period.clock.epsilon; }
  [[nodiscard]] markers::Symmetry symmetry() const override { return markers::Symmetry::point; }

 private:
  markers::FastMotion fast_;
  double frequency_;  ///< At which the densest part turns.
  /// With fewer, the trapezoidal sweep has too large an error of order eps.
  double angles_for_inertia_;
  markers::Stepping first_stepping_;
};

}  // namespace strobeam::magnetised
