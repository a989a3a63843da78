// A part of a beam is described by a bell: Student's distribution in each plane, whose tails are
// heavier than any usual beam's.
#pragma once

#include <Eigen/Core>
#include <functional>
#include <optional>
#include <span>
#include "base/portable.hpp"

namespace strobeam::finder {

/// In two dimensions the last two coordinates are zero, and their axes are the identity's.
using Point = Eigen::Vector4d;
using Axes = Eigen::Matrix4d;

inline constexpr double bell_freedom = 8;

/// In one plane, at the square of the radius, which may be a number or a formula.
template <class T>
T bell_density(const T& square) {
  const T base = 1 / (1 + square / bell_freedom);
  const T twice = base * base;
  return twice * twice * base / full_turn;
}

/// The radius within which that share of a plane's bell lies.
template <class T>
T bell_radius(const T& share) {
  using std::sqrt;
  return sqrt(bell_freedom * (1 / sqrt(sqrt(1 - share)) - 1));
}

/// z = centre + axes v, where v has about the mean zero and the covariance 1.
struct Part {
  Point centre = Point::Zero();
  Axes axes = Axes::Identity();
  double mass = 0;

  [[nodiscard]] Axes covariance() const { return axes * axes.transpose(); }
  /// What it adds to the mass and the second moments about the origin.
  [[nodiscard]] double weight() const {
    return mass * (1 + (centre.squaredNorm() + axes.squaredNorm()) / 4);
  }
  /// In the coordinates v of `frame`.
  [[nodiscard]] Part seen_from(const Part& frame) const;
};

/// With the mass, mean and covariance of all.
Part joined(std::span<const Part> parts);

/// One of a quiet sequence of points v from the bell.
struct BellPoint {
  Point v;
  double density;
};
BellPoint bell_point(int number, int dimensions);

struct FittedPart {
  Part part;
  double usual_ratio;  ///< Of f to the bell of its mass: the median, by the charge.
};

/// Draws from the bell of `guess`, and fits that to what it drew, until it settles on a part of
/// `f`. On a thin shell it may never have enough points.
std::optional<FittedPart> fit_part(const std::function<double(const Point&)>& f, Part guess,
                                   int dimensions);

}  // namespace strobeam::finder
