#include "models/planar/flow/estimate.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace strobeam::flow {
namespace {

double euclidean_norm(std::span<const double> values) {
  return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0));
}

Points difference(Points to, const Points& from) {
  for (Index k = 0; k < to.size(); ++k) {
    to.x[k] -= from.x[k];
    to.y[k] -= from.y[k];
  }
  return to;
}

}  // namespace

// Errors lie where f is steep, which is more often in its flanks than at its peak.
Probes::Probes(const Problem& problem, double count)
    : problem_(problem), points_(sample_points(problem.chart.cover, count, 0.75)) {}

Points Probes::misses(Engine& engine, const Chain& chain, Points now) const {
  engine.trace_back(chain, now);
  const Matrix to_beam = problem_.chart.axes.inverse();
  for (Index k = 0; k < now.size(); ++k) {
    const auto [x, y] = to_beam * PhasePoint{now.x[k], now.y[k]};
    now.x[k] = x - points_[k].x;
    now.y[k] = y - points_[k].y;
  }
  return now;
}

std::vector<double> Probes::changes(const Points& misses) const {
  const Chart& chart = problem_.chart;
  std::vector<double> all(points_.size());
  for (Index k = 0; k < misses.size(); ++k) {
    const auto& [x, y, area] = points_[k];
    const double moved = std::isfinite(misses.x[k] + misses.y[k])
                             ? value_or_zero(chart.beam, x + misses.x[k], y + misses.y[k])
                             : 0;
    all[k] = (moved - chart.beam(x, y)) * std::sqrt(area / chart.cover.moments.square);
  }
  return all;
}

double Probes::size_of(const Points& misses) const {
  if (!problem_.has_edge()) return euclidean_norm(changes(misses));
  // The thin band that an edge sweeps would hold no probe. Magnified, it holds `scale` times as
  // many.
  const double visible = 2 / problem_.chart.wave_number;
  std::vector<double> scale(points_.size());
  for (Index k = 0; k < misses.size(); ++k)
    scale[k] = std::fmin(std::fmax(1.0, visible / std::hypot(misses.x[k], misses.y[k])), 1e30);
  const auto changes_at = [&](double sign, bool magnified) {
    Points scaled = misses;
    for (Index k = 0; k < misses.size(); ++k) {
      scaled.x[k] *= sign * (magnified ? scale[k] : 1);
      scaled.y[k] *= sign * (magnified ? scale[k] : 1);
    }
    return changes(scaled);
  };
  const std::array plain{changes_at(1, false), changes_at(-1, false)};
  const std::array wide{changes_at(1, true), changes_at(-1, true)};
  double square = 0;
  for (std::size_t k = 0; k < points_.size(); ++k) {
    // The smaller change is the smooth part's, and that cancels in the sum of the two.
    square += std::min(std::pow(plain[0][k], 2), std::pow(plain[1][k], 2)) +
              std::pow(wide[0][k] + wide[1][k], 2) / scale[k];
  }
  return std::sqrt(square);
}

double Probes::return_error(Engine& engine, const Chain& chain, Points now) const {
  return size_of(misses(engine, chain, std::move(now)));
}

double Probes::distance(Engine& engine, const Chain& chain, Points one, Points other) const {
  return size_of(
      difference(misses(engine, chain, std::move(one)), misses(engine, chain, std::move(other))));
}

double Probes::error(Engine& engine, const Chain& chain, std::array<Points, 3> now,
                     bool erratic) const {
  for (Points& points : now) points = misses(engine, chain, std::move(points));
  const double own = size_of(now[0]);
  if (!problem_.has_edge()) {
    const auto apart = Differences::of(changes(now[0]), changes(now[1]), changes(now[2]));
    const double regular = apart.error(problem_.is_wound() ? beliefs::wound : beliefs::planar);
    return std::hypot(own, erratic ? std::max(regular, apart.erratic_error()) : regular);
  }
  // On an edge it is the square of the error that is in proportion to the displacement.
  const Differences squares{std::pow(size_of(difference(now[1], now[0])), 2),
                            std::pow(size_of(difference(now[2], now[1])), 2)};
  return std::sqrt(own * own + beliefs::safety_at_an_edge * squares.error(beliefs::planar));
}

std::array<double, 4> moment_difference(const Moments& main, const Moments& other) {
  // In coordinates in which the main covariance is the identity.
  const double a = std::sqrt(main.xi1_xi1 / main.mass);
  const double b = main.xi1_xi2 / main.mass / a;
  const double c = std::sqrt(main.xi2_xi2 / main.mass - b * b);
  const Moments seen = other.moved(Matrix{a, 0, b, c}.inverse(), 1);
  const double mass = other.mass / main.mass - 1;
  if (!std::isnormal(a * c)) return {mass};  // A beam that is negative in places may have no size.
  return {mass, (seen.xi1_xi1 / seen.mass - 1) / std::numbers::sqrt2, seen.xi1_xi2 / seen.mass,
          (seen.xi2_xi2 / seen.mass - 1) / std::numbers::sqrt2};
}

double moment_distance(const Moments& main, const Moments& other) {
  return euclidean_norm(moment_difference(main, other));
}

double moment_error(const std::array<Moments, 3>& moments) {
  return Differences::of(std::array<double, 4>{}, moment_difference(moments[0], moments[1]),
                         moment_difference(moments[0], moments[2]))
      .error(beliefs::planar);
}

}  // namespace strobeam::flow
