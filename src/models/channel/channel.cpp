#include "models/channel/channel.hpp"

#include "models/channel/kick_places.hpp"
#include "optics/envelope.hpp"

namespace strobeam::channel {

double Channel::envelope_error(double step, int coarseness) const {
  const auto kicks = channel_motion(forecast_, step, coarseness, false);
  markers::BeamMatrix moments = forecast_.first.moments();
  double largest = 0;
  for (Index period = 0; const markers::Moments& truth : forecast_.ends) {
    const markers::Segment& segment = kicks->step(period++);
    for (const markers::Kick& kick : segment.kicks)
      markers::kick_envelope(kick, forecast_.charge, moments);
    moments = moments.through(segment.to_end);
    const markers::PhaseMatrix covariance = moments.covariance();
    // A period may end on a line focus.
    const double least = 0.01 * std::hypot(truth.rms(0), truth.rms(2));
    for (const Index a : {0, 2}) {
      const double miss = std::abs(std::sqrt(covariance(a, a)) - truth.rms(a));
      largest = std::max(largest, std::fmin(miss / std::max(truth.rms(a), least), 1));
    }
  }
  return largest;
}

markers::Stepping Channel::first_stepping(double tolerance) const {
  const double period = forecast_.lattice->length();
  if (!forecast_.has_stages()) return {period};
  // The rms envelope does not show what too few kicks do to single particles.
  const double phase_step = phase_step_for(tolerance) * std::max(focus_factor_, 1.0 / 3);
  double step = period * phase_step / forecast_.first_phase;
  if (forecast_.charge == 0) return {step};
  // An envelope that is unstable, or passes through a point, would take any number.
  const double shortest = step * std::min(0.1, 3 * std::sqrt(tolerance));
  constexpr double shorter_by = 1.25;
  while (step > shortest &&
         (envelope_error(step, 1) > 0.6 * tolerance || envelope_error(step, 0) > 0.3 * tolerance))
    step /= shorter_by;
  return {std::max(step, period / most_kicks_in_a_period)};
}

std::vector<Axis> Channel::envelope_curve() const {
  AdaptiveEnvelope envelope = forecast_.first;
  return curve_of(forecast_.lattice->length(), 2, INFINITY, [&](Index period, double spacing) {
    return envelope.advance(*forecast_.beamline->lattice(period), spacing);
  });
}

std::unique_ptr<markers::Motion> Channel::motion(const markers::Stepping& stepping,
                                                 int coarseness) const {
  check_step(forecast_.lattice->length(), stepping.step);
  return channel_motion(forecast_, stepping.step, coarseness, true);
}

markers::Stepping Channel::finer(const markers::Stepping& stepping, double gain) const {
  return {finer_step(forecast_.lattice->length(), stepping.step, gain)};
}

std::optional<markers::Wall> Channel::wall(double s) const {
  // The beam has only been held to the pipe that it comes from.
  return has_walls() ? stretch_at(s, s > 0).wall : std::nullopt;
}

lattice::Stretch Channel::stretch_at(double s, bool before) const {
  const auto [periods, rest] = forecast_.lattice->in_periods(
      before ? s - std::max(2e-9 * forecast_.lattice->length(), 1e-12 * s) : s);
  const auto lattice = forecast_.beamline->lattice(periods);
  return lattice->stretches()[lattice->stretch_at(rest + 1e-12 * lattice->length())];
}

}  // namespace strobeam::channel
