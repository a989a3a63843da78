// A lattice of concentric rings. Sums over it are as exact as over a square one, and a flow that
// turns each ring as a whole, at any rate, leaves it as quiet as it began.
#pragma once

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
  [[nodiscard]] double area() const;
};

class RingLattice {
 public:
  /// It has at most `most` points. `shift`, from 0 to 1, moves the rings outward and turns them.
  /// `aspect` is the distance between rings over that between the points of one.
  RingLattice(const Annulus& region, Index most, double shift = 0.5, double aspect = 1);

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
  [[nodiscard]] Point operator[](Index number) const;

 private:
  [[nodiscard]] double radius_of(Index ring) const;
  /// dr / dw times the step of w.
  [[nodiscard]] double depth_at(double radius) const;

  Annulus region_;
  double shift_;
  double spacing_;
  std::vector<Index> starts_;  ///< The first point of each ring, and then their number.
};

}  // namespace strobeam::markers
