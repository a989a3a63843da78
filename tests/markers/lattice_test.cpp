#include <gtest/gtest.h>

#include <complex>
#include <numbers>

#include "markers/beam/maxwell_rule.hpp"
#include "markers/beam/ring_lattice.hpp"

namespace strobeam::markers {
namespace {

TEST(RingLattice, IntegratesAGaussianOffItsCentre) {
  for (const Annulus region : {Annulus{0, 7}, Annulus{0, 7, 2}}) {
    for (const double shift : {0.05, 0.5, 0.9}) {
      const RingLattice lattice(region, 20000, shift, 0.3);
      EXPECT_LE(lattice.size(), 20000);
      EXPECT_GT(lattice.size(), 19000);
      double sum = 0;
      for (Index k = 0; k < lattice.size(); ++k) {
        const auto point = lattice[k];
        sum += point.area * std::exp(-std::norm(std::polar(point.radius, point.angle) - 0.4) / 2);
      }
      EXPECT_NEAR(sum / (2 * std::numbers::pi), 1, 2e-7) << shift;
    }
  }
}

TEST(MaxwellRule, AveragesAWaveWithinItsError) {
  for (const double k : {0.02, 0.5, 2.0}) {
    for (const double error : {1e-3, 1e-6}) {
      std::complex<double> mean;
      for (const auto& [speed, angle, weight] : maxwell_rule_for(k, error, 1000))
        mean += weight * std::polar(1.0, k * speed * std::cos(angle - 0.3));
      EXPECT_LT(std::abs(mean - std::exp(-k * k / 2)), error) << k;
    }
  }
  EXPECT_LE(maxwell_rule_for(3, 1e-9, 20).size(), 20);
}

}  // namespace
}  // namespace strobeam::markers
