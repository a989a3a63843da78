// The transverse phase space z = (x, px, y, py), and linear maps of it.
#pragma once

#include <Eigen/Core>
#include <Eigen/LU>
#include <array>

#include "base/matrix.hpp"
#include "kernels/common/markers/operators.hpp"

namespace strobeam::markers {

using PhaseVector = Eigen::Vector<double, coordinates>;
using PhaseMatrix = Eigen::Matrix<double, coordinates, coordinates>;

using Names = std::array<const char*, coordinates>;
inline constexpr Names coordinate_names{"x", "px", "y", "py"};

/// A bunch has (z, delta) besides.
using BunchVector = Eigen::Vector<double, 6>;
using BunchMatrix = Eigen::Matrix<double, 6, 6>;
inline constexpr std::array bunch_coordinate_names{"x", "px", "y", "py", "z", "delta"};

/// The map that acts on (x, px) and on (y, py) apart.
inline PhaseMatrix uncoupled(const Matrix& in_x, const Matrix& in_y) {
  return PhaseMatrix{{in_x.a, in_x.b, 0, 0},
                     {in_x.c, in_x.d, 0, 0},
                     {0, 0, in_y.a, in_y.b},
                     {0, 0, in_y.c, in_y.d}};
}

/// J, for which z' = J grad H.
inline PhaseMatrix symplectic_form() {
  return uncoupled({0, 1, -1, 0}, {0, 1, -1, 0});
}

/// Turns the axes x and y anticlockwise about the direction of travel.
inline PhaseMatrix turned_axes(double angle) {
  const double c = std::cos(angle);
  const double s = std::sin(angle);
  return PhaseMatrix{{c, 0, s, 0}, {0, c, 0, s}, {-s, 0, c, 0}, {0, -s, 0, c}};
}

/// shift + matrix u, for numbers or formulas u.
template <class T, int Size>
std::array<T, std::size_t{Size}> mapped(const Eigen::Matrix<double, Size, Size>& matrix,
                                        const std::array<T, std::size_t{Size}>& u,
                                        const Eigen::Vector<double, Size>& shift) {
  std::array<T, Size> z;
  for (int a = 0; a < Size; ++a) {
    z[a] = shift[a];
    for (int b = 0; b < Size; ++b) {
      if (matrix(a, b) != 0) z[a] = z[a] + matrix(a, b) * u[b];
    }
  }
  return z;
}

/// The covariance of map z.
inline PhaseMatrix transported(const PhaseMatrix& map, const PhaseMatrix& covariance) {
  return map * covariance * map.transpose();
}

}  // namespace strobeam::markers
