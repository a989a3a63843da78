#include "models/planar/beam/square_cell.hpp"

#include <algorithm>

namespace strobeam {
namespace {

// The Clenshaw-Curtis rules of 9 and 5 points on [-1, 1]. They read a cell's border too, so the
// edge of a beam cannot hide between two cells.
constexpr std::array<double, SquareCell::rule_points> rule_places{
    -1, -0.9238795325112867, -0.7071067811865476, -0.3826834323650898,
    0,  0.3826834323650898,  0.7071067811865476,  0.9238795325112867,
    1};
constexpr std::array<double, SquareCell::rule_points> fine_weights{
    1.0 / 63,    0.14621864921601815, 88.0 / 315, 0.36171785872048978,
    124.0 / 315, 0.36171785872048978, 88.0 / 315, 0.14621864921601815,
    1.0 / 63};
constexpr std::array<double, SquareCell::rule_points> coarse_weights{
    1.0 / 15, 0, 8.0 / 15, 0, 0.8, 0, 8.0 / 15, 0, 1.0 / 15};

}  // namespace

PhasePoint SquareCell::point(Index k) const {
  return {x + half * rule_places[k / rule_points], y + half * rule_places[k % rule_points]};
}

double SquareCell::area(Index k) const {
  return half * half * fine_weights[k / rule_points] * fine_weights[k % rule_points];
}

void SquareCell::integrate(const Beam& beam) {
  std::array<PhasePoint, count> points;
  for (Index k = 0; k < count; ++k) points[k] = point(k);
  values_or_zero(beam, points, values);
  for (Index k = 0; k < count; ++k) {
    const auto [r, v] = points[k];
    const double f = values[k];
    if (f == 0) continue;
    const double fine = area(k);
    const double coarse =
        half * half * coarse_weights[k / rule_points] * coarse_weights[k % rule_points];
    moments.add(fine * f, Moments::of_point(r, v, f));
    const double charge = std::abs(fine * f);
    const double s = r * r + v * v;
    size.add({charge, charge * s, charge * s * s});
    error.add({(fine - coarse) * f, (fine - coarse) * f * (r * r + v * v)});
  }
}

double SquareCell::largest_value() const {
  return std::abs(std::ranges::max(values, {}, [](double f) { return std::abs(f); }));
}

double SquareCell::interpolated(double at_x, double at_y) const {
  // The barycentric formula, whose weights at these points are +-1, halved at the ends.
  const auto weights_at = [](double place) {
    std::array<double, rule_points> weights{};
    double sum = 0;
    for (Index k = 0; k < rule_points; ++k) {
      const double gap = place == rule_places[k] ? 1e-100 : place - rule_places[k];
      sum += weights[k] = (k % 2 == 0 ? 1 : -1) * (k == 0 || k == rule_points - 1 ? 0.5 : 1) / gap;
    }
    for (double& weight : weights) weight /= sum;
    return weights;
  };
  const auto down = weights_at((at_x - x) / half);
  const auto across = weights_at((at_y - y) / half);
  double sum = 0;
  for (Index k = 0; k < count; ++k)
    sum += down[k / rule_points] * across[k % rule_points] * values[k];
  return sum;
}

}  // namespace strobeam
