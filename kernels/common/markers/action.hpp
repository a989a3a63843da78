// What acts on each marker alone. It reads z = rows (xi, delta, 1) in a magnet's own frame, works
// out a change of z, and adds pushes times that to xi.
#pragma once

#include <array>

#include "base/portable.hpp"

namespace strobeam::markers {

/// Of the transverse phase space. A marker may have a momentum error delta besides.
inline constexpr int coordinates = 4;

template <class Real>
using Point = std::array<Real, coordinates>;

/// Each change is symplectic, the chromatic one to the order of its polynomial. With m = 1 / (1 +
/// delta):
enum class Law {
  multipole,  ///< px - i py loses the sum of c_n (x + i y)^n from n = 2, and px also `square` x^2.
  arc,        ///< That, and then the Hamiltonian shape[0] m x (px^2 + py^2) / 2.
  /// That; py loses m shape[2] y^3; and (x, y) gain m (shape[1] y^2 - shape[0] x^2, 2 shape[0] x
  /// y).
  face,
  chromatic,  ///< z gains the sum of (m delta)^n K_n (z, 1) from n = 1.
  /// A marker loses its charge if |x| or |y| times terms[0] or [1] is above 1, or the length of
  /// (terms[2] x, terms[3] y) is. The way since the last such check is shape[0].
  aperture,
};

/// An aperture counts the charge that it takes in so many equal parts of that way.
inline constexpr int loss_bins = 16;

template <class Real>
struct Action {
  static constexpr int most_orders = 4;
  static constexpr int terms_in_an_order = coordinates * (coordinates + 1);

  Law law;
  int orders;
  bool couples;   ///< If not, no entry of a matrix joins x to y.
  bool backward;  ///< Whether it is to be undone.
  std::array<std::array<Real, coordinates + 2>, coordinates> rows;
  std::array<Point<Real>, coordinates> pushes;
  Point<Real> of_orbit;  ///< The change of the orbit that the markers are taken about.
  Real square;
  std::array<Real, 3> shape;
  /// The parts of each c_n, or the rows of each K_n.
  std::array<Real, std::size_t{most_orders} * terms_in_an_order> terms;
};

}  // namespace strobeam::markers
