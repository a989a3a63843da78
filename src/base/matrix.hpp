#pragma once

#include <cmath>
#include <complex>

namespace strobeam {

/// The 2 by 2 matrix [a b; c d].
template <class T>
struct Matrix2 {
  T a = 0, b = 0, c = 0, d = 0;

  static constexpr Matrix2 identity() { return {1, 0, 0, 1}; }
  /// Takes the rotating frame to the laboratory's: (r, v) = to_laboratory(tau) xi.
  static Matrix2 to_laboratory(T tau) {
    return {std::cos(tau), std::sin(tau), -std::sin(tau), std::cos(tau)};
  }

  [[nodiscard]] T determinant() const { return a * d - b * c; }
  [[nodiscard]] T norm() const { return std::abs(a) + std::abs(b) + std::abs(c) + std::abs(d); }
  [[nodiscard]] Matrix2 transposed() const { return {a, c, b, d}; }
  [[nodiscard]] Matrix2 inverse() const { return (1 / determinant()) * Matrix2{d, -b, -c, a}; }

  bool operator==(const Matrix2&) const = default;
  friend Matrix2 operator+(const Matrix2& x, const Matrix2& y) {
    return {x.a + y.a, x.b + y.b, x.c + y.c, x.d + y.d};
  }
  friend Matrix2 operator-(const Matrix2& x, const Matrix2& y) { return x + T{-1} * y; }
  friend Matrix2 operator*(T s, const Matrix2& x) { return {s * x.a, s * x.b, s * x.c, s * x.d}; }
  friend Matrix2 operator*(const Matrix2& x, const Matrix2& y) {
    return {x.a * y.a + x.b * y.c, x.a * y.b + x.b * y.d, x.c * y.a + x.d * y.c,
            x.c * y.b + x.d * y.d};
  }
};

using Matrix = Matrix2<double>;

/// exp(m) for a matrix without trace.
inline Matrix exponential(const Matrix& m) {
  const std::complex<double> rate = std::sqrt(std::complex<double>(-m.determinant()));
  const double odd = std::abs(rate) == 0 ? 1 : (std::sinh(rate) / rate).real();
  return std::cosh(rate).real() * Matrix::identity() + odd * m;
}

}  // namespace strobeam
