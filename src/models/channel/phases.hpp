#pragma once

#include <optional>

#include "base/output.hpp"
#include "lattice/adaptive_envelope.hpp"
#include "lattice/beamline.hpp"
#include "markers/beam/beam.hpp"
#include "optics/moments.hpp"

namespace strobeam::channel {

using lattice::AdaptiveEnvelope;
using lattice::Beamline;
using lattice::EnvelopePoint;
using lattice::Lattice;

/// The beam's own phase along one period, which is linear between its points.
struct PhaseCurve {
  std::vector<double> s;
  std::vector<double> phase;
  /// The phase, and more where the beam's area changes. The rms envelope holds only so far in it.
  std::vector<double> strain;

  explicit PhaseCurve(const std::vector<EnvelopePoint>& points);

  [[nodiscard]] double phase_at(double place) const;
  [[nodiscard]] double strain_at(double place) const;
  [[nodiscard]] double place_of(double wanted_phase) const;
};

/// The rms sizes of so many planes within the first periods, for pictures, since the history has
/// few rows there. `advance` gives the points of each period in turn, at most `spacing` apart.
std::vector<Axis> curve_of(
    double period, Index planes, double most_periods,
    const std::function<std::vector<EnvelopePoint>(Index period, double spacing)>& advance);

/// What the envelope says of a beam in a channel. It looks several oscillations ahead, however long
/// the run is, so that a run that is extended keeps its kicks.
struct EnvelopeForecast {
  EnvelopeForecast(std::shared_ptr<const Beamline> of, const markers::Beam& beam, double of_beam,
                   double most_delta);

  std::shared_ptr<const Beamline> beamline;
  std::shared_ptr<const Lattice> lattice;  ///< Of the first period.
  AdaptiveEnvelope first;
  double charge;
  double delta_reach;                  ///< That the optics must hold for.
  std::vector<markers::Moments> ends;  ///< Of each period that it has seen.
  /// Of a beam that only breathes. The same kicks in every period keep its errors from adding up.
  std::optional<PhaseCurve> steady;
  double first_phase = 0;  ///< Over the first period.
  /// The least size over the first, where it is the charge and not the emittance that ends a focus.
  double compression = 1;

  /// Without these, the linear motion is all.
  [[nodiscard]] bool has_stages() const {
    return charge != 0 || delta_reach > 0 || lattice->has_lenses() || lattice->has_walls();
  }
};

}  // namespace strobeam::channel
