#include "models/magnetised/survey.hpp"

#include <Eigen/SVD>

#include "base/fail.hpp"

namespace strobeam::magnetised {
namespace {

struct Sums {
  double charge = 0;
  Vector2 first = Vector2::Zero();
  Matrix2 second = Matrix2::Zero();

  void add(const Vector2& x, double more) {
    charge += more;
    first += more * x;
    second += more * x * x.transpose();
  }
  [[nodiscard]] Vector2 mean() const { return first / charge; }
  [[nodiscard]] Matrix2 covariance() const { return second / charge - mean() * mean().transpose(); }
};

constexpr double faintest_share = 1e-9;
constexpr double widest_support = 14;

}  // namespace

Frame Frame::of(const Vector2& mean, const Matrix2& covariance) {
  const double root = std::sqrt(covariance.determinant());
  return {mean,
          (covariance + root * Matrix2::Identity()) / std::sqrt(covariance.trace() + 2 * root)};
}

Survey::Survey(const Density& n, const Frame& guess, Index effort, const std::string& where)
    : frame(guess) {
  constexpr int most_looks = 8;
  constexpr double first_radius = 1.5 * widest_support;
  for (int k = 0; k < most_looks && observe(n, first_radius, effort) > 0.2;) ++k;
  if (!(charge > 0) || !frame.axes.allFinite())
    refuse("{} has parts too small for their distance from each other; widen them", where);
  for (int k = 0; k < 2; ++k) observe(n, 1.15 * support(faintest_share).outer, effort);
  find_sharpness(n, effort, support(1e-4).outer);
  area = support(1e-7).area();
}

Survey::Survey(const Density& n, const Vector2& box, Index effort)
    : frame{Vector2::Zero(), (box / (2 * half_box)).asDiagonal()}, area(4 * half_box * half_box) {
  const auto count = static_cast<double>(effort);
  for (Index k = 0; k < effort; ++k) {
    const double place = static_cast<double>(k) + 0.5;
    const double value =
        n(box.array() *
          (Eigen::Array2d(place / count, std::fmod(place * std::numbers::phi, 1)) - 0.5));
    peak = std::max(peak, value);
    charge += value * box.prod() / count;
  }
  find_sharpness(n, effort, 0.99 * half_box, charge / box.prod());
}

Survey::Survey(std::span<const Survey> parts) {
  Sums sums;
  for (const Survey& part : parts) {
    sums.add(part.frame.centre, part.charge);
    sums.second += part.charge * part.frame.axes * part.frame.axes.transpose();
  }
  frame = Frame::of(sums.mean(), sums.covariance());
  charge = sums.charge;
  ring_depth_ = 0.02;
  const Matrix2 inverse = frame.axes.inverse();
  for (const Survey& part : parts) {
    const double share = part.charge / charge;
    const Matrix2 axes = inverse * part.frame.axes;
    const Vector2 sizes = axes.jacobiSvd().singularValues();
    const double distance = (inverse * (part.frame.centre - frame.centre)).norm();
    for (std::size_t ring = 0; ring < part.by_ring_.size(); ++ring) {
      const double radius = distance + sizes[0] * part.ring_depth_ * static_cast<double>(ring);
      const auto own = static_cast<std::size_t>(std::min(radius, 3 * widest_support) / ring_depth_);
      by_ring_.resize(std::max(by_ring_.size(), own + 2));
      by_ring_[own] += share * part.by_ring_[ring];
    }
    // A faint part may be resolved more coarsely.
    const double care = std::sqrt(std::sqrt(share));
    peak = std::max(peak, part.peak);
    wave_number = std::max(wave_number, care * part.wave_number / sizes[1]);
    sharpness = std::max(sharpness, care * part.sharpness / sizes[1]);
    has_edge = has_edge || (part.has_edge && share > 1e-3);
    area += care * part.area * std::min(1.0, sizes.prod());
  }
}

double Survey::observe(const Density& n, double radius, Index effort) {
  const markers::RingLattice lattice({0, radius}, effort);
  ring_depth_ = lattice[0].depth;
  by_ring_.assign(static_cast<Index>(radius / ring_depth_) + 2, 0);
  const double scale = frame.axes.determinant();
  Sums sums;
  for (Index k = 0; k < lattice.size(); ++k) {
    const auto point = lattice[k];
    const Vector2 x = frame.at(point.radius, point.angle);
    const double value = n(x);
    peak = std::max(peak, value);
    sums.add(x - frame.centre, value * point.area * scale);
    by_ring_[static_cast<Index>(point.radius / ring_depth_)] += value * point.area * scale;
  }
  charge = sums.charge;
  if (!(charge > 0)) return 0;
  for (double& share : by_ring_) share /= charge;
  const Frame found = Frame::of(frame.centre + sums.mean(), sums.covariance());
  const Matrix2 inverse = std::exchange(frame, found).axes.inverse();
  return (inverse * sums.mean()).norm() + (inverse * found.axes - Matrix2::Identity()).norm();
}

markers::Annulus Survey::support(double share) const {
  Index first = 0;
  Index last = std::ssize(by_ring_) - 1;
  for (double inside = 0; (inside += by_ring_[first]) < share / 2;) ++first;
  for (double outside = 0; (outside += by_ring_[last]) < share / 2;) --last;
  // The frame has moved a little since the rings were counted.
  const double inner = 0.98 * static_cast<double>(first - 1) * ring_depth_;
  const double outer = 1.02 * static_cast<double>(last + 2) * ring_depth_;
  markers::Annulus region{inner > 0.1 * outer ? inner : 0, outer};
  constexpr double has_tails = 3.5;
  if (region.inner == 0 && outer > has_tails) region.grading = 2;
  return region;
}

void Survey::find_sharpness(const Density& n, Index effort, double half, double level) {
  const Index points = std::lround(std::sqrt(effort));
  const double spacing = 2 * half / static_cast<double>(points - 3);
  Eigen::ArrayXXd values(points, points);
  for (Index k = 0; k < values.size(); ++k) {
    const Index column = k / points;
    const Vector2 nodes(static_cast<double>(k % points - 1), static_cast<double>(column - 1));
    values(k) = n(frame.centre + frame.axes * (spacing * nodes - Vector2::Constant(half))) / peak;
  }
  const auto shifted = [&](Index down, Index along) {
    return values.block(1 + down, 1 + along, points - 2, points - 2);
  };
  const double slopes = (shifted(1, 0) - shifted(0, 0)).square().sum() +
                        (shifted(0, 1) - shifted(0, 0)).square().sum();
  const double bends =
      (shifted(1, 0) + shifted(-1, 0) + shifted(0, 1) + shifted(0, -1) - 4 * shifted(0, 0))
          .square()
          .sum();
  wave_number = std::sqrt(slopes / (values - level / peak).square().sum()) / spacing;
  sharpness = std::sqrt(bends / slopes) / spacing;
  has_edge = sharpness * spacing > 0.8;  // A jump gives about 1.6.
}

}  // namespace strobeam::magnetised
