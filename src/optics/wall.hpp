#pragma once

#include <algorithm>
#include <cmath>

#include "optics/lens.hpp"

namespace strobeam::markers {

/// The cross section that lies within both a rectangle and an ellipse, of which one may be endless.
struct Pipe {
  std::array<double, 2> rectangle{INFINITY, INFINITY};  ///< Its half width and half height.
  std::array<double, 2> ellipse{INFINITY, INFINITY};

  [[nodiscard]] double half(Index axis) const {
    return std::min(rectangle.at(axis), ellipse.at(axis));
  }
  [[nodiscard]] bool is_round() const {
    return ellipse[0] == ellipse[1] && half(0) == ellipse[0] && half(1) == ellipse[0];
  }
  /// Of the round pipe in which a line charge at the centre has about the same potential. Between
  /// plates it is 4 / pi times their half gap.
  [[nodiscard]] double conformal_radius() const {
    const auto [least, most] = std::minmax({half(0), half(1)});
    return least * std::lerp(4 / std::numbers::pi, 1.0, least / most * least / most);
  }

  /// From its centre to its outline, at that angle.
  [[nodiscard]] double radius(double angle) const {
    const double c = std::abs(std::cos(angle));
    const double s = std::abs(std::sin(angle));
    return 1 / std::max({c / rectangle[0], s / rectangle[1],
                         std::hypot(c / ellipse[0], s / ellipse[1])});
  }
  auto operator<=>(const Pipe&) const = default;
};

/// A grounded pipe, where it lies.
struct Wall {
  Pipe pipe;
  double tilt = 0;
  std::array<double, 2> offset{};
  bool has_images = true;

  /// From the laboratory.
  [[nodiscard]] Transfer frame() const {
    const PhaseMatrix axes = turned_axes(tilt);
    return {axes, PhaseVector::Zero(), -axes * PhaseVector(offset[0], 0, offset[1], 0)};
  }
  /// Takes the markers that are outside at z = map xi, having come so far since the last check.
  [[nodiscard]] ThinLens check(Index kicks_before, const Transfer& map, double way = 0) const {
    return {
        kicks_before,
        frame() * map,
        {Law::aperture,
         {1 / pipe.rectangle[0], 1 / pipe.rectangle[1], 1 / pipe.ellipse[0], 1 / pipe.ellipse[1]},
         0,
         {way}}};
  }
  bool operator==(const Wall&) const = default;
};

}  // namespace strobeam::markers
