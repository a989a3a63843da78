#include "finder/part.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <vector>

namespace strobeam::finder {
namespace {

/// Of points that were drawn from a bell.
struct Drawn {
  double sum = 0;
  double effective_points = 0;
  double usual_weight = 0;
  Point mean = Point::Zero();
  Axes covariance = Axes::Zero();

  Drawn(std::span<const BellPoint> points, std::vector<double> weights) {
    const double most = std::ranges::max(weights);
    if (!(most > 0)) return;
    double squares = 0;
    for (std::size_t k = 0; k < points.size(); ++k) {
      const double weight = weights[k] / most;
      sum += weight;
      squares += weight * weight;
      mean += weight * points[k].v;
      covariance += weight * points[k].v * points[k].v.transpose();
    }
    effective_points = sum * sum / squares;
    mean /= sum;
    covariance = covariance / sum - mean * mean.transpose();
    sum *= most;
    std::ranges::sort(weights);
    double below = 0;
    usual_weight =
        *std::ranges::find_if(weights, [&](double one) { return (below += one) >= sum / 2; });
  }
};

/// A tail is left to further parts.
const std::vector<BellPoint>& inner_points(int dimensions) {
  const auto make = [](int count) {
    std::vector<BellPoint> points(1 << 16);
    for (int k = 0; BellPoint & point : points) {
      point = bell_point(k++, count);
      if (point.v.norm() > 6) point.density = INFINITY;
    }
    return points;
  };
  static const auto in_a_plane = make(2);
  if (dimensions == 2) return in_a_plane;
  static const auto in_two_planes = make(4);
  return in_two_planes;
}

}  // namespace

Part Part::seen_from(const Part& frame) const {
  const Axes inverse = frame.axes.inverse();
  return {inverse * (centre - frame.centre), inverse * axes, mass};
}

Part joined(std::span<const Part> parts) {
  Part all;
  for (const Part& part : parts) all.mass += part.mass;
  for (const Part& part : parts) all.centre += part.mass / all.mass * part.centre;
  Axes covariance = Axes::Zero();
  for (const Part& part : parts) {
    const Point offset = part.centre - all.centre;
    covariance += part.mass / all.mass * (part.covariance() + offset * offset.transpose());
  }
  all.axes = parts.size() == 1 ? parts[0].axes : Axes(covariance.llt().matrixL());
  return all;
}

BellPoint bell_point(int number, int dimensions) {
  // Halton's sequence.
  const auto digits = [&](int base) {
    double value = 0;
    double place = 1;
    for (int rest = number + 1; rest > 0; rest /= base) value += (place /= base) * (rest % base);
    return value;
  };
  constexpr std::array bases{2, 5, 3, 7};
  BellPoint point{Point::Zero(), 1};
  for (int a = 0; a < dimensions; a += 2) {
    const double radius = bell_radius(digits(bases.at(a)));
    const double angle = full_turn * digits(bases.at(a + 1));
    point.v.segment<2>(a) = radius * Eigen::Vector2d(std::cos(angle), std::sin(angle));
    point.density *= bell_density(radius * radius);
  }
  return point;
}

std::optional<FittedPart> fit_part(const std::function<double(const Point&)>& f, Part guess,
                                   int dimensions) {
  constexpr int most_rounds = 90;
  constexpr double enough_points = 100;
  const std::vector<BellPoint>& all = inner_points(dimensions);
  std::size_t count = std::size_t{256} << dimensions;
  std::optional<FittedPart> last;
  for (int round = 0; round < most_rounds; ++round) {
    const auto points = std::span(all).first(count);
    std::vector<double> weights(count);
    std::ranges::transform(points, weights.begin(), [&](const BellPoint& point) {
      return f(guess.centre + guess.axes * point.v) / point.density;
    });
    const Drawn drawn(points, std::move(weights));
    const bool is_sure = drawn.effective_points > enough_points;
    if (!is_sure && round % 8 == 7) count = std::min(2 * count, all.size());
    if (drawn.effective_points == 0) break;
    Axes blend = is_sure ? drawn.covariance : 0.8 * drawn.covariance + 0.2 * Axes::Identity();
    blend.diagonal().tail(4 - dimensions).setOnes();
    const double mean_weight = drawn.sum / static_cast<double>(count);
    guess = {guess.centre + guess.axes * drawn.mean, guess.axes * Axes(blend.llt().matrixL()),
             mean_weight * std::abs(guess.axes.determinant())};
    if (is_sure) last = {guess, drawn.usual_weight / mean_weight};
    // A neighbour that the bell sees only now and then may keep it from settling.
    const double close = round < most_rounds / 3 ? 0.2 : 1;
    if (is_sure && (blend - Axes::Identity()).norm() + drawn.mean.norm() < close) break;
  }
  return last;
}

}  // namespace strobeam::finder
