// A lattice of concentric rings. Sums over it are as exact as over a square one, and a flow that
// turns each ring as a whole, at any rate, leaves it as quiet as it began.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <vector>

#include "base/portable.hpp"

namespace strobeam::markers {

struct Annulus {
  double inner;
  double outer;
  /// In a disc with faint tails, rings lie at r = grading sinh(w / grading), for equal steps of w.
  double grading = 1e9;

  /// As the points fill it, over their density in the middle.
  [[nodiscard]] double area() const {
    const auto within = [&](double radius) { return std::log1p(std::pow(radius / grading, 2)); };
    return std::numbers::pi * grading * grading * (within(outer) - within(inner));
  }
};

class RingLattice {
 public:
  /// It has at most `most` points. `shift`, from 0 to 1, moves the rings outward and turns them.
  /// `aspect` is the distance between rings over that between the points of one.
  RingLattice(const Annulus& region, Index most, double shift = 0.5, double aspect = 1)
      : region_(region),
        shift_(shift),
        spacing_(std::sqrt(aspect * region.area() / static_cast<double>(most))) {
    constexpr Index fewest_in_a_ring = 6;
    for (;; spacing_ *= 1.01) {
      starts_ = {0};
      for (double radius = radius_of(0);
           radius - std::min(radius, depth_at(radius)) / 2 < region.outer;
           radius = radius_of(std::ssize(starts_) - 1)) {
        const Index count = std::lround(aspect * full_turn * radius / depth_at(radius));
        starts_.push_back(size() + std::min(most, std::max(count, fewest_in_a_ring)));
      }
      if (size() <= most || starts_.size() <= 2) return;
    }
  }

  struct Point {
    double radius;
    double angle;
    double area;
    double depth;  ///< Of its cell, along the radius.
    double width;  ///< Of its cell, as an angle.
  };

  [[nodiscard]] Index size() const { return starts_.back(); }
  /// The number of the first point of each ring.
  [[nodiscard]] std::span<const Index> ring_starts() const {
    return std::span(starts_).first(starts_.size() - 1);
  }
  [[nodiscard]] Point operator[](Index number) const {
    const Index ring = std::ranges::upper_bound(starts_, number) - starts_.begin() - 1;
    const double radius = radius_of(ring);
    const double depth = depth_at(radius);
    const double width = full_turn / static_cast<double>(starts_[ring + 1] - starts_[ring]);
    const double turn = shift_ + static_cast<double>(ring) * std::numbers::phi;
    // The integral of r n(r) starts with a slope, for which Euler and Maclaurin add h^2 B2(shift)
    // / 2.
    const double at_centre =
        ring == 0 && region_.inner == 0 ? depth * (shift_ * (shift_ - 1) + 1.0 / 6) / 2 : 0;
    return {radius, (static_cast<double>(number - starts_[ring]) + turn) * width,
            (radius + at_centre) * depth * width, depth, width};
  }

 private:
  [[nodiscard]] double radius_of(Index ring) const {
    const double grading = region_.grading;
    return grading * std::sinh(std::asinh(region_.inner / grading) +
                               (static_cast<double>(ring) + shift_) * spacing_ / grading);
  }

  /// dr / dw times the step of w.
  [[nodiscard]] double depth_at(double radius) const {
    return spacing_ * std::hypot(1, radius / region_.grading);
  }

  Annulus region_;
  double shift_;
  double spacing_;
  std::vector<Index> starts_;  ///< The first point of each ring, and then their number.
};

}  // namespace strobeam::markers
