#include "models/channel/phases.hpp"

#include <algorithm>
#include <utility>

namespace strobeam::channel {
namespace {

double interpolated(const std::vector<double>& from, const std::vector<double>& to, double at) {
  const auto k = std::upper_bound(from.begin() + 1, from.end() - 1, at) - from.begin();
  const double width = from[k] - from[k - 1];
  return std::lerp(to[k - 1], to[k], width > 0 ? (at - from[k - 1]) / width : 0);
}

/// One point at each end of each stretch.
std::vector<EnvelopePoint> even_points(const Lattice& lattice, const std::vector<double>& phases) {
  std::vector<EnvelopePoint> points{{0, 0, 1, 1}};
  for (std::size_t k = 0; k < phases.size(); ++k)
    points.push_back({lattice.starts()[k + 1], points.back().phase + phases[k], 1, 1});
  return points;
}

}  // namespace

PhaseCurve::PhaseCurve(const std::vector<EnvelopePoint>& points) {
  constexpr double radians_for_an_e_folding = 4;
  const auto log_area = [](const EnvelopePoint& point) {
    const double least = 0.01 * (point.x_rms + point.y_rms) + 1e-100;
    return std::log((point.x_rms + least) * (point.y_rms + least));
  };
  // A cold, parallel beam without charge has no phase of its own, but may meet a lens.
  const double least_rate = points.back().phase > 1e-6 ? 0 : 1 / points.back().s;
  double changes = 0;
  for (const EnvelopePoint* last = points.data(); const EnvelopePoint& point : points) {
    changes += std::abs(log_area(point) - log_area(*std::exchange(last, &point)));
    s.push_back(point.s);
    phase.push_back(point.phase + least_rate * point.s);
    strain.push_back(point.phase + radians_for_an_e_folding * changes);
  }
}

double PhaseCurve::phase_at(double place) const {
  return interpolated(s, phase, place);
}

double PhaseCurve::strain_at(double place) const {
  return interpolated(s, strain, place);
}

double PhaseCurve::place_of(double wanted_phase) const {
  return interpolated(phase, s, wanted_phase);
}

std::vector<Axis> curve_of(
    double period, Index planes, double most_periods,
    const std::function<std::vector<EnvelopePoint>(Index period, double spacing)>& advance) {
  constexpr double points_in_a_period = 40;
  constexpr std::size_t most_points = 2000;
  std::vector<Axis> curve{{{"envelope_s", "distance along the first periods", "m"}}};
  for (Index plane = 0; plane < planes; ++plane) {
    const std::string size = markers::bunch_coordinate_names.at(2 * plane) + std::string("_rms");
    curve.push_back({{"envelope_" + size, size + " there, by the rms envelope equation", "m"}});
  }
  for (double done = 0; done < most_periods && curve[0].values.size() < most_points; ++done) {
    const std::vector<EnvelopePoint> points =
        advance(static_cast<Index>(done), period / points_in_a_period);
    double last_phase = 0;
    for (std::size_t k = done > 0 ? 1 : 0; k < points.size(); ++k) {
      const auto& [s, phase, x_rms, y_rms, z_rms] = points[k];
      // The adaptive steps are finer than a picture needs.
      const bool is_near =
          k > 0 && k + 1 < points.size() && points[k + 1].phase < last_phase + 0.1 &&
          done * period + points[k + 1].s - curve[0].values.back() < period / points_in_a_period;
      if (is_near || curve[0].values.size() == 10 * most_points) continue;
      last_phase = phase;
      const std::array values{done * period + s, x_rms, y_rms, z_rms};
      for (std::size_t a = 0; a < curve.size(); ++a) curve[a].values.push_back(values.at(a));
    }
  }
  for (Axis& axis : curve) axis.variable.shape = {{"envelope_s", std::ssize(axis.values)}};
  return curve;
}

EnvelopeForecast::EnvelopeForecast(std::shared_ptr<const Beamline> of, const markers::Beam& beam,
                                   double of_beam, double most_delta)
    : beamline(std::move(of)),
      lattice(beamline->lattice(0)),
      first(beam.shape, beam.dispersion, beam.spread, of_beam),
      charge(of_beam),
      delta_reach(most_delta) {
  std::vector<double> mean_phases;
  for (const lattice::Stretch& stretch : lattice->stretches())
    mean_phases.push_back(stretch.length);
  if (!has_stages()) {
    first_phase = steady.emplace(even_points(*lattice, mean_phases)).phase.back();
    return;
  }
  constexpr double enough_phase = 30;
  constexpr std::size_t most_periods = 1000;
  std::ranges::fill(mean_phases, 0);
  std::vector<double> most_phases = mean_phases;  // At each stretch's highest rate.
  AdaptiveEnvelope ahead = first;
  const markers::Moments start{.covariance = beam.covariance()};
  const double burst = 1e6 * start.covariance.trace();
  const double first_area = start.rms(0) * start.rms(2);
  const double emittances = start.emittance(0) * start.emittance(1);
  double phase = 0;
  while (phase < enough_phase * (ends.size() < 10 ? 10 : 1)) {
    if (ends.size() == most_periods || !(ahead.moments().covariance().trace() < burst)) return;
    const std::vector<EnvelopePoint> points = ahead.advance(*beamline->lattice(std::ssize(ends)));
    for (std::size_t k = 1; k < points.size(); ++k) {
      const std::size_t stretch = lattice->stretch_at(points[k - 1].s);
      const double more = points[k].phase - points[k - 1].phase;
      const double share = (points[k].s - points[k - 1].s) / lattice->stretches()[stretch].length;
      mean_phases[stretch] += more;
      if (const double area = points[k].x_rms * points[k].y_rms; charge * area > emittances)
        compression = std::min(compression, std::sqrt(area / first_area));
      most_phases[stretch] = std::max(most_phases[stretch], more / share);
    }
    if (ends.empty()) first_phase = PhaseCurve(points).phase.back();
    phase += points.back().phase;
    ends.emplace_back().covariance = ahead.moments().covariance();
  }
  constexpr double most_over_mean = 3;
  for (std::size_t k = 0; k < mean_phases.size(); ++k) {
    mean_phases[k] /= static_cast<double>(ends.size());
    if (most_phases[k] > most_over_mean * mean_phases[k]) return;
  }
  first_phase = steady.emplace(even_points(*lattice, mean_phases)).phase.back();
}

}  // namespace strobeam::channel
