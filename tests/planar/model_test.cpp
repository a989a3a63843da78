#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "base/lagrange.hpp"
#include "base/quadrature.hpp"
#include "kernels/cpu/device.hpp"
#include "models/planar/grid/linear_flow.hpp"
#include "models/planar/grid/parts/faded_phi.hpp"
#include "models/planar/output/pictures.hpp"

namespace strobeam {
namespace {

using std::numbers::pi;

const Tension paper_tension([](double tau) { return std::pow(std::cos(2 * tau), 2); });

TEST(Quadrature, IntegratesPolynomialsBelowItsOrder) {
  for (const int points : {2, 8, 32}) {
    const auto weights = cell_quadrature(points);
    const int power = std::min(points - 1, 7);
    double sum = 0;
    for (int k = 0, node = 1 - points / 2; k < points; ++k, ++node)
      sum += weights[k] * std::pow(node, power);
    EXPECT_NEAR(sum, 1.0 / (power + 1), 1e-11) << points;
  }
}

TEST(Quadrature, FourierWeightsReproduceResolvedModes) {
  for (const int count : {7, 8}) {
    const auto weights = fourier_weights(count, 1.234);
    double sum = 0;
    for (int l = 0; l < count; ++l) sum += weights[l] * std::sin(3 * 2 * pi * l / count + 0.5);
    EXPECT_NEAR(sum, std::sin(3 * 1.234 + 0.5), 1e-14);
  }
}

TEST(Lagrange, ReproducesPolynomials) {
  const auto weights = lagrange_weights<8>(0.3);
  double sum = 0;
  for (int k = 0; k < 8; ++k) sum += weights[k] * std::pow(k - 3, 7);
  EXPECT_NEAR(sum, std::pow(0.3, 7), 1e-13);
}

TEST(FastClock, KeepsThePhaseAtTinyEpsilon) {
  // 2^50 modulo 2 pi; the library's sine reduces its argument exactly.
  const double huge = std::ldexp(1, 50);
  EXPECT_NEAR(std::sin(FastClock{1 / huge}.phase(1).angle), std::sin(huge), 1e-14);
  EXPECT_NEAR(std::sin(FastClock{std::ldexp(1, -25), true}.phase(1).angle), std::sin(huge), 1e-14);
  // A quotient that a double cannot hold: 2^50 / 3 = 375299968947541 + 1/3.
  const double whole = 375299968947541;
  EXPECT_NEAR(std::sin(FastClock{3 / huge}.phase(1).angle),
              std::sin(whole) * std::cos(1.0 / 3) + std::cos(whole) * std::sin(1.0 / 3), 1e-14);
}

TEST(Tension, FindsPeriodsAndHarmonics) {
  EXPECT_TRUE(paper_tension.has_period(pi));
  EXPECT_FALSE(
      Tension([](double tau) { return paper_tension(tau) + 1e-9 * std::cos(tau); }).has_period(pi));
  EXPECT_EQ(paper_tension.highest_harmonic(1e-3), 4);
  EXPECT_NEAR(std::abs(paper_tension.fourier_coefficients(4)[4] - 0.25), 0, 1e-15);
}

TEST(LinearFlow, MatchesTheHarmonicOscillatorForConstantTension) {
  const double epsilon = 0.3;
  const double time = 7;
  const double omega = std::sqrt(1 - epsilon * 2);
  const double angle = omega * time / epsilon;
  const Matrix forward{std::cos(angle), std::sin(angle) / omega, -omega * std::sin(angle),
                       std::cos(angle)};
  const Matrix back = exact_flow(Tension([](double) { return 2; }), {epsilon})(time).matrix;
  EXPECT_LT((back - forward.inverse() * Matrix::to_laboratory(time / epsilon)).norm(), 1e-12);
}

TEST(LinearFlow, ResolvesAJumpInTheTension) {
  const double omega = std::sqrt(0.5);
  const Matrix first{std::cos(omega), std::sin(omega) / omega, -omega * std::sin(omega),
                     std::cos(omega)};
  const Matrix back =
      exact_flow(Tension([](double tau) { return tau < 1 ? 0.5 : 0; }), {1})(3).matrix;
  EXPECT_LT((back - first.inverse() * Matrix::to_laboratory(1)).norm(), 1e-12);
}

TEST(LinearFlow, SecondOrderIsThePapersClosedForm) {
  const double epsilon = 0.1;
  const double time = 1.3;
  const double tau = time / epsilon;
  const double even = 3 * std::cos(2 * tau) + std::cos(6 * tau);
  const double odd = 9 * std::sin(2 * tau) + std::sin(6 * tau);
  const Matrix d0{-1.0 / 12, 0, 0, 1.0 / 12};
  const Matrix d1 =
      (1.0 / 48) * Matrix{even, odd - 3 * std::sin(4 * tau), odd + 3 * std::sin(4 * tau), -even};
  const Matrix expected = (Matrix::identity() - epsilon * d0) *
                          Matrix::to_laboratory(time * (0.25 + 5 * epsilon / 192)) *
                          (Matrix::identity() - epsilon * d1);
  EXPECT_LT((averaged_flow(paper_tension, {epsilon}, true)(time).matrix - expected).norm(), 1e-12);
}

TEST(LinearFlow, ExactAndAveragedAgreeAtTinyEpsilon) {
  const FastClock clock{1e-10};
  EXPECT_LT((exact_flow(paper_tension, clock)(20).matrix -
             averaged_flow(paper_tension, clock, true)(20).matrix)
                .norm(),
            1e-12);
}

TEST(Spectrum, TailIsTheShareOfHighModes) {
  const Index n = 32;
  std::vector<double> field(n * n);
  for (Index k = 0; k < n * n; ++k)
    field[k] = 4 * std::cos(2 * pi * 3 * (k % n) / n) + 3 * std::cos(2 * pi * 14 * (k % n) / n);
  cpu::Device host({});
  EXPECT_NEAR(DevicePicture(host, field, n).spectral_tail(), 0.6, 1e-13);
}

TEST(FadedPhi, IsContinuousAndForgetsUnresolvedModes) {
  const auto below = faded_phi({0, 1 - 1e-12});
  const auto above = faded_phi({0, 1 + 1e-12});
  for (int k = 0; k < 4; ++k) EXPECT_NEAR(std::abs(below[k] - above[k]), 0, 1e-11);
  EXPECT_NEAR(faded_phi(0)[3].real(), 1.0 / 6, 1e-16);
  EXPECT_EQ(std::abs(faded_phi({0, 1e9})[0]), 0);
}

}  // namespace
}  // namespace strobeam
