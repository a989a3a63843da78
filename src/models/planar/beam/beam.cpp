#include "models/planar/beam/beam.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/first_failure.hpp"

namespace strobeam {
namespace {

double asymmetry_of(std::span<const double> field, Index n) {
  double peak = 0;
  double difference = 0;
  for (Index i = 1; i < n; ++i) {
    for (Index j = 1; j < n; ++j) {
      peak = std::max(peak, std::abs(field[i * n + j]));
      difference = std::max(difference, std::abs(field[i * n + j] - field[(n - i) * n + n - j]));
    }
  }
  return peak > 0 ? difference / peak : 0;
}

/// The self field at r = k * spacing for k = -n..n, by linear deposition along `tau`.
std::vector<double> rough_self_field(std::span<const double> field, const Grid& grid, double tau) {
  const Index n = grid.n;
  const Index skip = divide_up(n, 256);
  const double h = grid.spacing();
  const double cosine = std::cos(tau);
  const double sine = std::sin(tau);
  std::vector<double> charge(2 * n + 1);
  for (Index i = 0; i < n; i += skip) {
    for (Index j = 0; j < n; j += skip) {
      const double r = grid.coordinate(i) * cosine + grid.coordinate(j) * sine;
      const double load = std::abs(r) * field[i * n + j] * h * h * static_cast<double>(skip * skip);
      const double shell = std::abs(r) / h + 0.5;
      const auto inner = static_cast<Index>(shell);
      const Index side = r < 0 ? -1 : 1;
      charge[n + side * std::max<Index>(inner, 1)] += (1 - (shell - std::floor(shell))) * load;
      charge[n + side * (inner + 1)] += (shell - std::floor(shell)) * load;
    }
  }
  for (const Index side : {-1, 1}) {
    double enclosed = 0;
    for (Index k = 1; k <= n; ++k) {
      enclosed += charge[n + side * k];
      charge[n + side * k] = enclosed / (static_cast<double>(side * k) * h);
    }
  }
  return charge;
}

/// Looks at the roughest change between two neighbours.
std::optional<PhasePoint> find_hard_edge(const Beam& beam, std::span<const double> field,
                                         const Grid& grid, double peak) {
  const Index n = grid.n;
  const auto point = [&](Index k) {
    return PhasePoint{grid.coordinate(k / n), grid.coordinate(k % n)};
  };
  Index from = 0;
  Index to = 0;
  double roughest = 0;
  for (Index k = n; k < (n - 2) * n; ++k) {
    for (const Index by : {Index{1}, n}) {
      if (k % n == 0 || k % n >= n - 2) continue;
      const double third_difference =
          std::abs(field[k + 2 * by] - field[k - by] - 3 * (field[k + by] - field[k]));
      if (third_difference <= roughest || field[k + by] == field[k]) continue;
      roughest = third_difference;
      from = k;
      to = k + by;
    }
  }
  return jump_between(beam, point(from), point(to), peak);
}

}  // namespace

std::optional<PhasePoint> jump_between(const Beam& beam, PhasePoint from, PhasePoint to,
                                       double peak) {
  std::array ends{from, to};
  std::array values{beam(from.r, from.v), beam(to.r, to.v)};
  for (int halving = 0; halving < 24 && std::abs(values[1] - values[0]) > 1e-3 * peak; ++halving) {
    const PhasePoint middle{(ends[0].r + ends[1].r) / 2, (ends[0].v + ends[1].v) / 2};
    const double value = beam(middle.r, middle.v);
    const int nearer = std::abs(value - values[0]) < std::abs(value - values[1]) ? 0 : 1;
    ends.at(nearer) = middle;
    values.at(nearer) = value;
  }
  if (std::abs(values[1] - values[0]) <= 1e-3 * peak) return std::nullopt;
  return ends[0];
}

void for_each_line(const Beam& beam, Index lines,
                   const std::function<void(const Beam&, Index)>& body) {
  FirstFailure failure;
#pragma omp parallel
  {
    std::optional<Beam> own;
#pragma omp for schedule(static)
    for (Index line = 0; line < lines; ++line)
      failure.guard(line, [&] { body(own ? *own : own.emplace(beam), line); });
  }
  failure.rethrow();
}

std::vector<double> sample(const Beam& beam, const Grid& grid, const Matrix& map) {
  std::vector<double> field(grid.n * grid.n);
  for_each_line(beam, grid.n, [&](const Beam& f0, Index i) {
    const double x = grid.coordinate(i);
    for (Index j = 0; j < grid.n; ++j) {
      const double y = grid.coordinate(j);
      field[i * grid.n + j] = f0(map.a * x + map.b * y, map.c * x + map.d * y);
    }
  });
  return field;
}

Moments moments_of(std::span<const double> field, const Grid& grid) {
  const Index n = grid.n;
  Moments sum;
  for (Index i = 0; i < n; ++i) {
    const double x = grid.coordinate(i);
    for (Index j = 0; j < n; ++j) {
      const double y = grid.coordinate(j);
      const double f = field[i * n + j];
      const bool on_wall = i == 0 || j == 0 || i == n - 1 || j == n - 1;
      sum.add(f * grid.spacing() * grid.spacing(), Moments::of_point(x, y, f, on_wall));
    }
  }
  return sum;
}

BeamSurvey survey(const Beam& beam, const Grid& grid, const AngleFunction& tension, Index angles,
                  bool self_field) {
  const auto field = sample(beam, grid);
  const Index n = grid.n;
  BeamSurvey found{
      .grid = grid, .moments = moments_of(field, grid), .asymmetry = asymmetry_of(field, n)};
  for (Index k = 0; k < n * n; ++k) {
    found.peak = std::max(found.peak, std::abs(field[k]));
    found.negative_mass -= std::min(field[k], 0.0) * grid.spacing() * grid.spacing();
    if (field[k] >= found.lowest) continue;
    found.lowest = field[k];
    found.lowest_at = {grid.coordinate(k / n), grid.coordinate(k % n)};
  }
  found.hard_edge = find_hard_edge(beam, field, grid, found.peak);
  const Index skip = divide_up(n, 64);
  const TauGrid directions{.planes = angles};
  std::vector self_fields(angles, std::vector<double>(2 * n + 1));
  FirstFailure failure;
#pragma omp parallel for
  for (Index l = 0; l < (self_field ? angles : 0); ++l)
    failure.guard(l, [&] { self_fields[l] = rough_self_field(field, grid, directions.tau(l)); });
  failure.rethrow();
  for (Index l = 0; l < angles; ++l) {
    const double tau = directions.tau(l);
    const double a = tension(tau);
    const std::vector<double>& own = self_fields[l];
    const double corner = std::abs(std::cos(tau)) + std::abs(std::sin(tau));
    const auto reach = static_cast<Index>(corner * static_cast<double>(n) / 2);
    for (Index k = -reach; k <= reach; ++k) {
      const double strength = own[n + k] + a * static_cast<double>(k) * grid.spacing();
      const double slope = (own[n + k + skip] - own[n + k - skip]) /
                           (2 * static_cast<double>(skip) * grid.spacing());
      found.largest_field = std::max(found.largest_field, std::abs(strength));
      found.steepest_field = std::max(found.steepest_field, std::abs(slope + a));
    }
  }
  return found;
}

}  // namespace strobeam
