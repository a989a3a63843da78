#include "models/planar/beam/search.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <functional>
#include <numbers>

#include "case/formula.hpp"
#include "finder/finder.hpp"
#include "strobeam/error.hpp"

namespace strobeam {
namespace {

/// Goes uphill in |f|, with ever shorter steps, until they resolve the peak.
Sighting climbed(const Beam& beam, Sighting top) {
  constexpr int most_moves = 100;
  for (int move = 0; move < most_moves; ++move) {
    const Sighting from = top;
    double lowest = std::abs(from.f);
    for (int k = 0; k < 8; ++k) {
      const double x = from.x + from.spacing * std::cos(k * std::numbers::pi / 4);
      const double y = from.y + from.spacing * std::sin(k * std::numbers::pi / 4);
      const double f = value_or_zero(beam, x, y);
      lowest = std::min(lowest, std::abs(f));
      if (std::abs(f) > 1.01 * std::abs(top.f)) top = {x, y, f, from.spacing};
    }
    if (top.f != from.f) continue;
    if (lowest > std::abs(top.f) / 2) break;
    top.spacing /= 2;
  }
  return top;
}

/// Samples `place(row, column)`, keeps what is not zero, and adds the peaks that it does not
/// resolve.
std::vector<Sighting> search_net(const Beam& beam, Index rows, Index columns,
                                 const std::function<Sighting(Index, Index)>& place) {
  std::vector<Sighting> net(rows * columns);
  for_each_line(rows, [&](Index row) {
    // An exception is slow, and far out a formula may overflow everywhere.
    constexpr int most_failures = 8;
    for (Index column = 0, failures = 0; column < columns; ++column) {
      Sighting& point = net[row * columns + column] = place(row, column);
      try {
        if (failures < most_failures || column % 16 == 0) point.f = beam(point.x, point.y);
        if (point.f != 0) failures = 0;
      } catch (const Error&) {
        ++failures;
      }
    }
  });
  std::vector<Sighting> peaks;
  constexpr std::size_t most_peaks = 1024;
  for (Index k = 0; k < std::ssize(net) && peaks.size() < most_peaks; ++k) {
    const double f = std::abs(net[k].f);
    double highest = 0;
    double lowest = f;
    for (const Index step : {-columns, Index{-1}, Index{1}, columns}) {
      if (k + step < 0 || k + step >= std::ssize(net)) continue;
      highest = std::max(highest, std::abs(net[k + step].f));
      lowest = std::min(lowest, std::abs(net[k + step].f));
    }
    if (f >= highest && lowest < f / 2 && (f > highest || highest < 2 * lowest))
      peaks.push_back(net[k]);
  }
  for_each_line(std::ssize(peaks), [&](Index k) { peaks[k] = climbed(beam, peaks[k]); });
  std::erase_if(net, [](const Sighting& point) { return point.f == 0; });
  net.insert(net.end(), peaks.begin(), peaks.end());
  return net;
}

/// Rings from the radius 2^`first` to 2^`last`, with `points` on each.
std::vector<Sighting> search_rings(const Beam& beam, int first, int last, Index points) {
  const double step = full_turn / static_cast<double>(points);
  const auto rings = static_cast<Index>((last - first) * std::numbers::ln2 / step);
  std::vector<PhasePoint> directions;
  std::vector<double> radii;
  directions.reserve(points);
  radii.reserve(rings);
  for (double k = 0; k < static_cast<double>(points); ++k)
    directions.push_back({std::cos(k * step), std::sin(k * step)});
  for (double k = 0; k < static_cast<double>(rings); ++k)
    radii.push_back(std::ldexp(std::exp((k + 0.5) * step), first));
  return search_net(beam, rings, points, [&](Index ring, Index k) {
    const double radius = radii[ring];
    return Sighting{radius * directions[k].r, radius * directions[k].v, 0, radius * step};
  });
}

}  // namespace

std::vector<Sighting> search_plane(const Beam& beam) {
  // Beams of an unlikely size get a coarser search.
  std::vector<Sighting> all = search_rings(beam, -10, 12, 208);
  for (const auto& [first, last] : {std::pair{-44, -10}, {12, 44}}) {
    const auto more = search_rings(beam, first, last, 48);
    all.insert(all.end(), more.begin(), more.end());
  }
  return all;
}

std::vector<Sighting> search_parts(const Beam& beam) {
  const auto* formula = beam.target<Formula>();
  if (formula == nullptr) return {};
  constexpr double negligible = 1e-8;
  constexpr int points = 256;
  std::vector<Sighting> all;
  for (const finder::Part& part : finder::find_parts(formula->expression(), 2, negligible).parts) {
    const double area = std::abs(part.axes.determinant());
    for (int k = 0; k < points; ++k) {
      const auto [v, density] = finder::bell_point(k, 2);
      const finder::Point z = part.centre + part.axes * v;
      const double f = value_or_zero(beam, z[0], z[1]);
      if (f != 0) all.push_back({z[0], z[1], f, std::sqrt(area / (points * density))});
    }
  }
  return all;
}

std::vector<Sighting> search_grid(const Beam& beam, const Grid& grid, const Matrix& to_beam) {
  const double spacing = grid.spacing() * std::sqrt(std::abs(to_beam.determinant()));
  return search_net(beam, grid.n, grid.n, [&](Index i, Index j) {
    const auto [x, y] = to_beam * PhasePoint{grid.coordinate(i), grid.coordinate(j)};
    return Sighting{x, y, 0, spacing};
  });
}

}  // namespace strobeam
