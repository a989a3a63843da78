#include "models/planar/beam/beam.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/first_failure.hpp"
#include "kernels/cpu/device.hpp"
#include "kernels/cpu/formula.hpp"
#include "models/planar/beam/device_beam.hpp"
#include "strobeam/error.hpp"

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

struct Load {
  double x;  ///< In cells.
  double y;
  double charge;
};

/// A few tens of thousands that stand for the beam.
std::vector<Load> loads_of(std::span<const double> field, const Grid& grid, double peak) {
  const Index n = grid.n;
  const Index skip = divide_up(n, 256);
  const double area = std::pow(grid.spacing() * static_cast<double>(skip), 2);
  std::vector<Load> loads;
  for (Index i = 0; i < n; i += skip) {
    for (Index j = 0; j < n; j += skip) {
      if (std::abs(field[i * n + j]) > 1e-17 * peak)
        loads.push_back(
            {as_real<double>(i - n / 2), as_real<double>(j - n / 2), field[i * n + j] * area});
    }
  }
  return loads;
}

/// The self field at r = k * spacing for k = -n..n, by linear deposition along `tau`.
std::vector<double> rough_self_field(std::span<const Load> loads, const Grid& grid, double tau) {
  const Index n = grid.n;
  const double h = grid.spacing();
  const double cosine = std::cos(tau);
  const double sine = std::sin(tau);
  std::vector<double> charge(2 * n + 1);
  for (const auto& [x, y, own] : loads) {
    const double cells = x * cosine + y * sine;
    const double load = std::abs(cells) * h * own;
    const double place = std::abs(cells) + 0.5;
    const auto inner = static_cast<Index>(place);
    const double outer = load * (place - static_cast<double>(inner));
    const Index side = cells < 0 ? -1 : 1;
    charge[n + side * std::max<Index>(inner, 1)] += load - outer;
    charge[n + side * (inner + 1)] += outer;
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
  for (Index k = n, column = 0; k < (n - 2) * n; ++k, column = column + 1 < n ? column + 1 : 0) {
    for (const Index by : {Index{1}, n}) {
      if (column == 0 || column >= n - 2) continue;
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

double value_or_zero(const Beam& beam, double x, double y) {
  try {
    return beam(x, y);
  } catch (const Error&) {
    return 0;
  }
}

void values_or_zero(const Beam& beam, std::span<const PhasePoint> points,
                    std::span<double> values) {
  const auto* formula = beam.target<Formula>();
  if (formula == nullptr) {
    std::ranges::transform(points, values.begin(),
                           [&](PhasePoint at) { return value_or_zero(beam, at.r, at.v); });
    return;
  }
  const cpu::FormulaBatch batch(formula->program().code());
  for (Index first = 0; first < std::ssize(points); first += cpu::FormulaBatch::size) {
    const Index count = std::min(cpu::FormulaBatch::size, std::ssize(points) - first);
    for (Index k = 0; k < count; ++k) {
      batch.variable(0)[k] = points[first + k].r;
      batch.variable(1)[k] = points[first + k].v;
    }
    batch.evaluate();
    std::transform(batch.result(0), batch.result(0) + count, &values[first],
                   [](double f) { return std::isfinite(f) ? f : 0; });
  }
}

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

void for_each_line(Index lines, const std::function<void(Index)>& body) {
  FirstFailure failure;
#pragma omp parallel for schedule(static)
  for (Index line = 0; line < lines; ++line) failure.guard(line, [&] { body(line); });
  failure.rethrow();
}

std::vector<double> sample(const Beam& beam, const Grid& grid, const Matrix& map) {
  const Index n = grid.n;
  const std::vector<double> axis = grid.axis();
  cpu::Device host({});
  const DeviceBeam f0(host, beam);
  std::vector<double> field(n * n);
  const Index rows_at_a_time = divide_up(Index{1} << 16, n);
  std::vector<double> y(rows_at_a_time * n);
  for (Index top = 0; top < n; top += rows_at_a_time) {
    const Index rows = std::min(rows_at_a_time, n - top);
    for (Index i = 0; i < rows; ++i) {
      for (Index j = 0; j < n; ++j) {
        field[(top + i) * n + j] = map.a * axis[top + i] + map.b * axis[j];
        y[i * n + j] = map.c * axis[top + i] + map.d * axis[j];
      }
    }
    f0.evaluate(&field[top * n], y.data(), rows * n);
  }
  f0.check();
  return field;
}

Moments moments_of(std::span<const double> field, const Grid& grid) {
  const Index n = grid.n;
  std::vector<Moments> by_row(n);
  for_each_line(n, [&](Index i) {
    const double x = grid.coordinate(i);
    for (Index j = 0; j < n; ++j) {
      const double y = grid.coordinate(j);
      const double f = field[i * n + j];
      const bool on_wall = i == 0 || j == 0 || i == n - 1 || j == n - 1;
      if (f != 0)
        by_row[i].add(f * grid.spacing() * grid.spacing(), Moments::of_point(x, y, f, on_wall));
    }
  });
  Moments sum;
  for (const Moments& row : by_row) sum.add(1, row);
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
  const auto loads = loads_of(field, grid, found.peak);
  // Half a turn later, r and the field have changed their signs.
  const Index distinct = angles % 2 == 0 ? angles / 2 : angles;
  for_each_line(self_field ? distinct : 0, [&](Index l) {
    self_fields[l] = rough_self_field(loads, grid, directions.tau(l));
    if (distinct < angles)
      std::transform(self_fields[l].rbegin(), self_fields[l].rend(),
                     self_fields[l + distinct].begin(), std::negate());
  });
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
