// Measures how far a density reaches, and how sharp it is.
#pragma once

#include <functional>
#include <numbers>
#include <string>

#include "markers/beam/ring_lattice.hpp"
#include "optics/phase_space.hpp"

namespace strobeam::magnetised {

using Vector2 = Eigen::Vector2d;
using Matrix2 = Eigen::Matrix2d;
using Density = std::function<double(const Vector2&)>;

/// Of z = (x, vx, y, vy).
inline constexpr std::array<int, 2> positions{0, 2};
inline constexpr std::array<int, 2> velocities{1, 3};

inline Vector2 polar(double radius, double angle) {
  return {radius * std::cos(angle), radius * std::sin(angle)};
}

/// Coordinates u in which the density has the mean zero and the covariance 1: x = centre + axes u.
struct Frame {
  Vector2 centre;
  Matrix2 axes;

  /// With symmetric axes, so that a round density is not turned.
  static Frame of(const Vector2& mean, const Matrix2& covariance);
  [[nodiscard]] Vector2 at(double radius, double angle) const {
    return centre + axes * polar(radius, angle);
  }
};

/// Of a periodic box, in u.
inline constexpr double half_box = std::numbers::sqrt3;

/// Lengths are in u.
class Survey {
 public:
  /// It takes about `effort` values of the density for each of a few looks.
  Survey(const Density& n, const Frame& guess, Index effort, const std::string& where);
  /// Of a periodic box of these sides. Its frame is that of a uniform density.
  Survey(const Density& n, const Vector2& box, Index effort);
  /// Of the sum of `parts`.
  explicit Survey(std::span<const Survey> parts);

  Frame frame;
  double charge = 0;
  double peak = 0;
  double wave_number = 0;  ///< |grad n| / |n|, in the L2 norm.
  double sharpness = 0;    ///< |laplace n| / |grad n|
  bool has_edge = false;
  double area = 0;  ///< That the markers must fill evenly.

  /// It leaves out that share of the charge.
  [[nodiscard]] markers::Annulus support(double share) const;

 private:
  /// Moves the frame to the density's own, and says by how much.
  double observe(const Density& n, double radius, Index effort);
  /// Within the square of that half width, and about the density `level`.
  void find_sharpness(const Density& n, Index effort, double half, double level = 0);

  double ring_depth_ = 0;
  std::vector<double> by_ring_;  ///< Shares of the charge.
};

}  // namespace strobeam::magnetised
