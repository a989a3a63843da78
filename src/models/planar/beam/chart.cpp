#include "models/planar/beam/chart.hpp"

#include <algorithm>
#include <numbers>

namespace strobeam {
namespace {

/// Below this the axes stay those of xi, since the beam will turn and wind anyway.
constexpr double aspect_worth_following = 2.5;

Beam seen_through(const Beam& beam, const Matrix& axes) {
  return [beam, axes](double x, double y) {
    const auto [r, v] = axes * PhasePoint{x, y};
    return beam(r, v);
  };
}

double aspect_of(const Matrix& m) {
  const double half_sum = (m.a * m.a + m.b * m.b + m.c * m.c + m.d * m.d) / 2;
  return half_sum + std::sqrt(std::max(0.0, half_sum * half_sum - 1));
}

/// Takes every so many of the nodes that `for_each` visits, by the sum of their weights.
template <class ForEach>
std::vector<SamplePoint> picked(const ForEach& for_each, double count, double power) {
  const auto weight = [&](double f, double area) {
    return area * (power == 1 ? std::abs(f) : std::pow(std::abs(f), power));
  };
  double total = 0;
  for_each([&](double /*x*/, double /*y*/, double f, double area) { total += weight(f, area); });
  std::vector<SamplePoint> points;
  double passed = 0.5;
  for_each([&](double x, double y, double f, double area) {
    const double chance = std::min(1.0, count * weight(f, area) / total);
    if (std::floor(passed + chance) > std::floor(passed)) points.push_back({x, y, area / chance});
    passed += chance;
  });
  return points;
}

/// The share of the integral of f^2 that passes the difference (shift - 1)^Order / 2^Order, in
/// which each point is the one at the place `own`.
template <int Order>
double roughness(const Beam& beam, const std::vector<SamplePoint>& points, PhasePoint shift,
                 int own = Order / 2) {
  double passed = 0;
  double whole = 0;
  for (const auto& [x, y, area] : points) {
    double difference = 0;
    double binomial = std::ldexp(1.0, -Order);
    for (int k = 0; k <= Order; ++k) {
      const double place = k - own;
      difference += binomial * value_or_zero(beam, x + place * shift.r, y + place * shift.v);
      binomial *= -static_cast<double>(Order - k) / (k + 1);
    }
    passed += area * difference * difference;
    whole += area * std::pow(value_or_zero(beam, x, y), 2);
  }
  return passed / whole;
}

/// The length at which `measure`, which grows with it at first, passes `level`.
template <class Measure>
double length_where(const Measure& measure, double level, double guess, int bisections) {
  constexpr int most_octaves = 100;
  double length = guess;
  int octaves = 0;
  for (; octaves < most_octaves && measure(length) > level; ++octaves) length /= 2;
  for (int up = octaves > 0 ? most_octaves : 0; up < most_octaves && measure(2 * length) <= level;
       ++up)
    length *= 2;
  for (double ratio = std::numbers::sqrt2; bisections > 0; --bisections, ratio = std::sqrt(ratio)) {
    if (measure(ratio * length) <= level) length *= ratio;
  }
  return length;
}

/// The map, of determinant 1, under which the mean of grad f grad f^T is a multiple of the
/// identity. Differences give that mean to a few digits only, so it is approached tenfold at a
/// time.
Matrix rounding_map(const Beam& beam, const std::vector<Sighting>& sightings) {
  const auto points = picked(
      [&](const auto& visit) {
        for (const Sighting& one : sightings) visit(one.x, one.y, one.f, one.spacing * one.spacing);
      },
      200, 1);
  Matrix map = Matrix::identity();
  if (points.empty()) return map;
  double length = std::sqrt(points[0].area);
  for (int round = 0; round < 8; ++round) {
    const auto along = [&](double x, double y) {
      // One-sided, since the points may all lie on the crest of a ridge.
      const PhasePoint shift = map * PhasePoint{x, y};
      return (roughness<1>(beam, points, shift, 0) + roughness<1>(beam, points, shift, 1)) / 2;
    };
    length = length_where([&](double trial) { return along(trial, 0) + along(0, trial); }, 0.01,
                          length, 0);
    const double diagonal = length / std::numbers::sqrt2;
    const double xx = along(length, 0);
    const double yy = along(0, length);
    const double xy = (along(diagonal, diagonal) - along(diagonal, -diagonal)) / 2;
    const double mean = (xx + yy) / 2;
    const double spread = std::hypot((xx - yy) / 2, xy);
    const double ratio = (mean + spread) / std::max(mean - spread, (mean + spread) / 100);
    if (!(ratio > 1.5)) break;
    const Matrix turn = Matrix::to_laboratory(-std::atan2(2 * xy, xx - yy) / 2);
    const double squeeze = std::pow(ratio, -0.25);
    map = map * turn * Matrix{squeeze, 0, 0, 1 / squeeze} * turn.transposed();
  }
  return map;
}

double wave_number_of(const Chart& chart) {
  const auto points = sample_points(chart.cover, 400, 1);
  const double share = chart.survey.hard_edge ? 0.04 : 1e-3;
  const auto measure = [&](double length) {
    return std::max(roughness<8>(chart.beam, points, {length, 0}),
                    roughness<8>(chart.beam, points, {0, length}));
  };
  // For a Gaussian, this makes it the wave number beyond which lies that share.
  constexpr double radians_in_a_shift = 1.9;
  const Moments& moments = chart.cover.moments;
  const double width = moments.mass / std::sqrt(4 * std::numbers::pi * moments.square);
  return radians_in_a_shift / length_where(measure, share * share, width / 4, 3);
}

/// Follows the largest change between two neighbours, in the cell that is the hardest to integrate.
std::optional<PhasePoint> hard_edge_of(const Chart& chart) {
  const SquareCell& cell = *std::ranges::max_element(
      chart.cover.cells, {},
      [](const SquareCell& one) { return std::abs(one.error.mass) / (one.half * one.half); });
  constexpr Index points = SquareCell::rule_points;
  const auto change = [&](Index from, Index to) {
    return std::abs(cell.values.at(to) - cell.values.at(from));
  };
  Index from = 0;
  Index to = 1;
  for (Index k = 0; k < points * points; ++k) {
    for (const Index next :
         {k % points + 1 < points ? k + 1 : k, k + points < points * points ? k + points : k}) {
      if (change(k, next) <= change(from, to)) continue;
      from = k;
      to = next;
    }
  }
  const Beam finite = [&](double x, double y) { return value_or_zero(chart.beam, x, y); };
  const auto edge = jump_between(finite, cell.point(from), cell.point(to), chart.survey.peak);
  return edge ? std::optional(chart.axes * *edge) : std::nullopt;
}

void fill_survey(Chart& chart) {
  BeamSurvey& survey = chart.survey;
  survey.moments = chart.cover.moments.moved(chart.axes, 1);
  chart.cover.for_each_node([&](double x, double y, double f, double area) {
    survey.peak = std::max(survey.peak, std::abs(f));
    survey.negative_mass -= std::min(f, 0.0) * area;
    if (f >= survey.lowest) return;
    survey.lowest = f;
    survey.lowest_at = chart.axes * PhasePoint{x, y};
  });
  if (survey.peak == 0) return;
  // Faint and distant parts count too, each against its own size.
  for (const SquareCell& cell : chart.cover.cells) {
    const Moments& whole = chart.cover.moments;
    const double share = std::max(cell.size.mass / std::abs(whole.mass),
                                  cell.size.second / std::abs(whole.xi1_xi1 + whole.xi2_xi2));
    const double scale = std::min(survey.peak, cell.largest_value() / std::min(1.0, 100 * share));
    for (Index k = 10; k < std::ssize(cell.values); k += 10) {
      const auto [x, y] = cell.point(k);
      survey.asymmetry =
          std::max(survey.asymmetry,
                   std::abs(cell.values.at(k) - value_or_zero(chart.beam, -x, -y)) / scale);
    }
  }
  survey.hard_edge = hard_edge_of(chart);
}

}  // namespace

double Chart::aspect() const {
  return aspect_of(axes);
}

Chart chart_beam(const Beam& beam, const Grid& grid) {
  Chart chart{Matrix::identity(), beam};
  std::vector<Sighting> sightings = search_plane(beam);
  for (int round = 0; round < 2; ++round) {
    const Matrix map = rounding_map(chart.beam, sightings);
    if (!(aspect_of(map) > aspect_worth_following)) break;
    // What has been seen stays known.
    for (Sighting& point : sightings) {
      const auto [x, y] = map.inverse() * PhasePoint{point.x, point.y};
      point = {x, y, point.f, point.spacing};
    }
    std::erase_if(sightings, [&](const Sighting& point) {
      return point.spacing > 0.1 / aspect_of(map) * std::hypot(point.x, point.y);
    });
    chart.axes = chart.axes * map;
    chart.beam = seen_through(beam, chart.axes);
    const auto more = search_plane(chart.beam);
    sightings.insert(sightings.end(), more.begin(), more.end());
  }
  constexpr Index most_points = 1024;
  const Grid searched{std::min(grid.n, most_points), grid.xi_max};
  std::vector<Sighting> further = search_grid(chart.beam, searched, chart.axes.inverse());
  for (const Sighting& point : search_parts(beam)) {
    const auto [x, y] = chart.axes.inverse() * PhasePoint{point.x, point.y};
    further.push_back({x, y, point.f, point.spacing});
  }
  chart.cover = cover_beam(chart.beam, sightings, further);
  fill_survey(chart);
  if (chart.cover.has_second_moments && chart.cover.moments.mass > 0 &&
      std::isnormal(chart.cover.moments.square))
    chart.wave_number = wave_number_of(chart);
  return chart;
}

std::vector<SamplePoint> sample_points(const Cover& cover, double count, double power) {
  return picked([&](const auto& visit) { cover.for_each_node(visit); }, count, power);
}

}  // namespace strobeam
