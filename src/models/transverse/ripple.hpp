#pragma once

#include "case/settings.hpp"
#include "fast_time/period_flow.hpp"
#include "markers/beam/beam.hpp"
#include "markers/leap_motion.hpp"

namespace strobeam::transverse {

/// The fast rotation of both planes, and the tensions that ripple on it.
class Ripple final : public markers::TransverseDynamics, Pinned {
 public:
  Ripple(const Settings& settings, const markers::Beam& beam, double charge);

  [[nodiscard]] const markers::Stepping& first_stepping() const { return first_stepping_; }

  [[nodiscard]] std::unique_ptr<markers::Motion> motion(const markers::Stepping& stepping,
                                                        int coarseness) const override;
  [[nodiscard]] markers::Stepping finer(const markers::Stepping& stepping,
                                        double gain) const override;
  [[nodiscard]] markers::PhaseMatrix hamiltonian(double time) const override;
  [[nodiscard]] double potential_weight(double /*time*/) const override { return clock_.epsilon; }
  [[nodiscard]] markers::Symmetry symmetry() const override {
    return markers::Symmetry::each_plane;
  }

 private:
  [[nodiscard]] markers::Segment segment_of(const KickList& list) const;
  [[nodiscard]] markers::Stepping guess_stepping(const markers::Beam& beam, double end) const;

  FastClock clock_;
  double tolerance_;
  std::array<Tension, 2> tensions_;
  std::array<PeriodFlow, 2> flows_;
  markers::FastMotion fast_;
  double frequency_;  ///< Of the slow motion.
  markers::Stepping first_stepping_;
};

}  // namespace strobeam::transverse
