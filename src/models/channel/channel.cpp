#include "models/channel/channel.hpp"

#include "base/fail.hpp"
#include "optics/envelope.hpp"

namespace strobeam::channel {
namespace {

constexpr double most_kicks_in_a_period = 1e6;

}  // namespace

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
  const double phase_step =
      std::min(0.45, 0.33 * std::pow(tolerance / 3e-4, 1.0 / 6)) * std::max(focus_factor_, 1.0 / 3);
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
  constexpr double points_in_a_period = 40;
  constexpr std::size_t most_points = 2000;
  std::vector<Axis> curve{{{"envelope_s", "distance along the first periods", "m"}},
                          {{"envelope_x_rms", "x_rms there, by the rms envelope equation", "m"}},
                          {{"envelope_y_rms", "y_rms there, by the rms envelope equation", "m"}}};
  const double period = forecast_.lattice->length();
  AdaptiveEnvelope envelope = forecast_.first;
  for (double done = 0; curve[0].values.size() < most_points; ++done) {
    const std::vector<EnvelopePoint> points = envelope.advance(
        *forecast_.beamline->lattice(static_cast<Index>(done)), period / points_in_a_period);
    double last_phase = 0;
    for (std::size_t k = done > 0 ? 1 : 0; k < points.size(); ++k) {
      const auto& [s, phase, x_rms, y_rms] = points[k];
      // The adaptive steps are finer than a picture needs.
      const bool is_near =
          k > 0 && k + 1 < points.size() && points[k + 1].phase < last_phase + 0.1 &&
          done * period + points[k + 1].s - curve[0].values.back() < period / points_in_a_period;
      if (is_near || curve[0].values.size() == 10 * most_points) continue;
      last_phase = phase;
      const std::array values{done * period + s, x_rms, y_rms};
      for (std::size_t a = 0; a < curve.size(); ++a) curve[a].values.push_back(values.at(a));
    }
  }
  for (Axis& axis : curve) axis.variable.shape = {{"envelope_s", std::ssize(axis.values)}};
  return curve;
}

std::unique_ptr<markers::Motion> Channel::motion(const markers::Stepping& stepping,
                                                 int coarseness) const {
  const double period = forecast_.lattice->length();
  if (period / stepping.step > 1.01 * most_kicks_in_a_period) {
    refuse("flow.step makes more than {:g} kicks in a period, the limit; set it to {:.2g} or more",
           most_kicks_in_a_period, 1.1 * period / most_kicks_in_a_period);
  }
  return channel_motion(forecast_, stepping.step, coarseness, true);
}

markers::Stepping Channel::finer(const markers::Stepping& stepping, double gain) const {
  // What the leads leave of the error that is quadratic in the charge is of second order.
  const double period = forecast_.lattice->length();
  return {std::max(std::min(stepping.step, period / 3) / std::sqrt(gain),
                   period / most_kicks_in_a_period)};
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
