#pragma once

#include <algorithm>

#include "markers/beam/beam.hpp"
#include "models/channel/phases.hpp"
#include "optics/motion.hpp"

namespace strobeam::channel {

/// Kicks lie at even steps of the beam's own phase. `Stepping::step` is their mean distance in the
/// first period.
class Channel final : public markers::TransverseDynamics {
 public:
  /// `delta_reach` is the largest |delta| of any marker or tracer that matters.
  Channel(std::shared_ptr<const Beamline> beamline, const markers::Beam& beam, double charge,
          double delta_reach = 0)
      : forecast_(std::move(beamline), beam, charge, delta_reach),
        has_delta_(beam.has_delta()),
        focus_factor_(beam.is_kv ? 1 : std::clamp(1.5 * forecast_.compression, 0.15, 1.0)) {}

  /// The longest at which the kicks keep the rms envelope well within the tolerance.
  [[nodiscard]] markers::Stepping first_stepping(double tolerance) const;

  /// In a focus the core of any beam but a KV one shrinks far more than the rms size. Coarse runs
  /// are all equally blind to it, so that no estimate would tell. The first mesh and step are
  /// finer by this factor.
  [[nodiscard]] double focus_factor() const { return focus_factor_; }

  /// The rms envelope within the first periods, for pictures, since the history has few rows there.
  [[nodiscard]] std::vector<Axis> envelope_curve() const;

  [[nodiscard]] std::unique_ptr<markers::Motion> motion(const markers::Stepping& stepping,
                                                        int coarseness) const override;
  [[nodiscard]] markers::Stepping finer(const markers::Stepping& stepping,
                                        double gain) const override;
  /// Where two elements meet, it is that of the later one.
  [[nodiscard]] markers::PhaseMatrix hamiltonian(double s) const override {
    return stretch_at(s).hamiltonian();
  }
  [[nodiscard]] double potential_weight(double s) const override {
    return stretch_at(s).charge_share;
  }
  [[nodiscard]] markers::Symmetry symmetry() const override {
    return forecast_.lattice->symmetry(has_delta_, is_linear());
  }
  [[nodiscard]] bool is_linear() const override {
    return !has_delta_ && !forecast_.lattice->has_lenses() && !has_walls();
  }
  [[nodiscard]] bool has_walls() const override { return forecast_.lattice->has_walls(); }
  [[nodiscard]] std::optional<markers::Wall> wall(double s) const override;

 private:
  /// The largest relative error of a size at the ends of the periods that the forecast has seen.
  [[nodiscard]] double envelope_error(double step, int coarseness) const;

  /// The later of two that meet there, unless the one `before` is wanted.
  [[nodiscard]] lattice::Stretch stretch_at(double s, bool before = false) const;

  EnvelopeForecast forecast_;
  bool has_delta_;
  double focus_factor_;
};

/// A step is one period. `step` is the mean distance between kicks in the first period.
std::unique_ptr<markers::Motion> channel_motion(const EnvelopeForecast& forecast, double step,
                                                int coarseness, bool with_lenses);

}  // namespace strobeam::channel
