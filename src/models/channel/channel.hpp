#pragma once

#include "four_d/beam/beam.hpp"
#include "four_d/motion.hpp"
#include "models/channel/elements.hpp"

namespace strobeam::channel {

/// A step is one period. Each element is cut into equal slices, which are kicked at their Gauss
/// points. `Stepping::step` is the longest mean distance between kicks.
class Channel final : public four_d::Dynamics {
 public:
  explicit Channel(std::vector<Element> elements) : elements_(std::move(elements)) {}

  /// The longest at which the beam's rms envelope is well within the tolerance, over ten periods.
  [[nodiscard]] four_d::Stepping first_stepping(const four_d::Beam& beam, double charge,
                                                double tolerance) const;

  /// The rms envelope within the first periods, for pictures, since the history has few rows there.
  [[nodiscard]] std::vector<Axis> envelope_curve(const four_d::Beam& beam, double charge) const;

  [[nodiscard]] std::unique_ptr<four_d::Motion> motion(const four_d::Stepping& stepping,
                                                       int coarseness) const override;
  [[nodiscard]] four_d::Stepping finer(const four_d::Stepping& stepping,
                                       double gain) const override;
  /// Where two elements meet, it is that of the later one.
  [[nodiscard]] four_d::Matrix4 hamiltonian(double s) const override;
  [[nodiscard]] bool couples_planes() const override;

 private:
  std::vector<Element> elements_;
};

}  // namespace strobeam::channel
