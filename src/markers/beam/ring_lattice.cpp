#include "markers/beam/ring_lattice.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace strobeam::markers {

double Annulus::area() const {
  const auto within = [&](double radius) { return std::log1p(std::pow(radius / grading, 2)); };
  return std::numbers::pi * grading * grading * (within(outer) - within(inner));
}

RingLattice::RingLattice(const Annulus& region, Index most, double shift, double aspect)
    : region_(region),
      shift_(shift),
      spacing_(std::sqrt(aspect * region.area() / static_cast<double>(most))) {
  constexpr Index fewest_in_a_ring = 6;
  for (;; spacing_ *= 1.01) {
    starts_ = {0};
    for (double radius = radius_of(0);
         radius - std::min(radius, depth_at(radius)) / 2 < region.outer;
         radius = radius_of(std::ssize(starts_) - 1)) {
      const Index count = std::lround(aspect * 2 * std::numbers::pi * radius / depth_at(radius));
      starts_.push_back(size() + std::min(most, std::max(count, fewest_in_a_ring)));
    }
    if (size() <= most || starts_.size() <= 2) return;
  }
}

double RingLattice::radius_of(Index ring) const {
  const double grading = region_.grading;
  return grading * std::sinh(std::asinh(region_.inner / grading) +
                             (static_cast<double>(ring) + shift_) * spacing_ / grading);
}

double RingLattice::depth_at(double radius) const {
  return spacing_ * std::hypot(1, radius / region_.grading);
}

auto RingLattice::operator[](Index number) const -> Point {
  const Index ring = std::ranges::upper_bound(starts_, number) - starts_.begin() - 1;
  const double radius = radius_of(ring);
  const double depth = depth_at(radius);
  const double width =
      2 * std::numbers::pi / static_cast<double>(starts_[ring + 1] - starts_[ring]);
  const double turn = shift_ + static_cast<double>(ring) * std::numbers::phi;
  // The integral of r n(r) starts with a slope, for which Euler and Maclaurin add h^2 B2(shift)
  // / 2.
  const double at_centre =
      ring == 0 && region_.inner == 0 ? depth * (shift_ * (shift_ - 1) + 1.0 / 6) / 2 : 0;
  return {radius, (static_cast<double>(number - starts_[ring]) + turn) * width,
          (radius + at_centre) * depth * width, depth, width};
}

}  // namespace strobeam::markers
