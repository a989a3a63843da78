#pragma once

#include "case/settings.hpp"
#include "fast_time/period_flow.hpp"
#include "markers/beam/beam.hpp"
#include "markers/leap_motion.hpp"

namespace strobeam::transverse {

/// The fast rotation of both planes, and the tensions that ripple on it.
class Ripple final : public four_d::Dynamics {
 public:
  Ripple(const Settings& settings, const four_d::Beam& beam, double charge);
  Ripple(const Ripple&) = delete;
  Ripple& operator=(const Ripple&) = delete;
  ~Ripple() override = default;

  [[nodiscard]] const four_d::Stepping& first_stepping() const { return first_stepping_; }

  [[nodiscard]] std::unique_ptr<four_d::Motion> motion(const four_d::Stepping& stepping,
                                                       int coarseness) const override;
  [[nodiscard]] four_d::Stepping finer(const four_d::Stepping& stepping,
                                       double gain) const override;
  [[nodiscard]] four_d::Matrix4 hamiltonian(double time) const override;
  [[nodiscard]] double potential_weight() const override { return clock_.epsilon; }
  [[nodiscard]] bool couples_planes() const override { return false; }

 private:
  [[nodiscard]] four_d::Segment segment_of(const KickList& list) const;
  [[nodiscard]] four_d::Stepping guess_stepping(const four_d::Beam& beam, double end) const;

  FastClock clock_;
  double tolerance_;
  std::array<Tension, 2> tensions_;
  std::array<PeriodFlow, 2> flows_;
  four_d::FastMotion fast_;
  double frequency_;  ///< Of the slow motion.
  four_d::Stepping first_stepping_;
};

}  // namespace strobeam::transverse
