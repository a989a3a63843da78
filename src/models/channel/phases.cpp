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

/// One point at each end of each element.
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
  double changes = 0;
  for (const EnvelopePoint* last = points.data(); const EnvelopePoint& point : points) {
    changes += std::abs(log_area(point) - log_area(*std::exchange(last, &point)));
    s.push_back(point.s);
    phase.push_back(point.phase);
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

EnvelopeForecast::EnvelopeForecast(const std::vector<Element>& elements,
                                   const markers::PhaseMatrix& first_shape, double of_beam)
    : lattice(elements), shape(first_shape), charge(of_beam) {
  std::vector<double> mean_phases;
  for (const Element& element : lattice.elements()) mean_phases.push_back(element.length);
  if (charge == 0) {
    first_phase = steady.emplace(even_points(lattice, mean_phases)).phase.back();
    return;
  }
  constexpr double enough_phase = 30;
  constexpr std::size_t most_periods = 1000;
  std::ranges::fill(mean_phases, 0);
  std::vector<double> most_phases = mean_phases;  // At each element's highest rate.
  AdaptiveEnvelope ahead = envelope();
  const double burst = 1e6 * ahead.covariance().trace();
  const markers::Moments first{.covariance = ahead.covariance()};
  const double first_area = first.rms(0) * first.rms(2);
  const double emittances = first.emittance(0) * first.emittance(1);
  double phase = 0;
  while (phase < enough_phase * (ends.size() < 10 ? 10 : 1)) {
    if (ends.size() == most_periods || !(ahead.covariance().trace() < burst)) return;
    const std::vector<EnvelopePoint> points = ahead.advance();
    for (std::size_t k = 1; k < points.size(); ++k) {
      const std::size_t element = lattice.element_at(points[k - 1].s);
      const double more = points[k].phase - points[k - 1].phase;
      const double share = (points[k].s - points[k - 1].s) / lattice.elements()[element].length;
      mean_phases[element] += more;
      if (const double area = points[k].x_rms * points[k].y_rms; charge * area > emittances)
        compression = std::min(compression, std::sqrt(area / first_area));
      most_phases[element] = std::max(most_phases[element], more / share);
    }
    if (ends.empty()) first_phase = points.back().phase;
    phase += points.back().phase;
    ends.emplace_back().covariance = ahead.covariance();
  }
  constexpr double most_over_mean = 3;
  for (std::size_t k = 0; k < mean_phases.size(); ++k) {
    mean_phases[k] /= static_cast<double>(ends.size());
    if (most_phases[k] > most_over_mean * mean_phases[k]) return;
  }
  first_phase = steady.emplace(even_points(lattice, mean_phases)).phase.back();
}

}  // namespace strobeam::channel
