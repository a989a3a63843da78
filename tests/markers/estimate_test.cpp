#include "markers/estimate.hpp"

#include <gtest/gtest.h>

#include <boost/random/sobol.hpp>

#include <random>

#include "markers/beam/recipe.hpp"
#include "markers/beam/standard_beam.hpp"

namespace strobeam::markers {
namespace {

const Beam& gaussian() {
  static const auto beam = standard_beam("gaussian", {{{1, 0, 1}, {1, 0, 1}}});
  return *beam;
}

TrackDistances distances_of(const std::array<PhaseVector, 4>& errors) {
  std::array<Moments, 4> tracks;
  for (std::size_t k = 0; k < tracks.size(); ++k)
    tracks.at(k).covariance = (PhaseVector::Ones() + errors.at(k)).cwiseAbs2().asDiagonal();
  TrackDistances distances;
  distances.add(gaussian(), [&](Index one, Index other) {
    return beam_distance(gaussian(), {tracks.at(one)}, {tracks.at(other)});
  });
  return distances;
}

TEST(BeamEstimate, CoversABiasThatFallsAtAnyUsualRate) {
  const PhaseVector error = 1e-5 * PhaseVector::Unit(0);
  for (const double rate : {1.5, 2.0, 3.0, 6.0}) {
    const double estimate =
        distances_of({error, rate * error, rate * error, rate * rate * error}).error(gaussian());
    EXPECT_GT(estimate, 0.999e-5) << rate;
    EXPECT_LT(estimate, 4.2e-5) << rate;
  }
}

TEST(BeamEstimate, BelievesNoRateOfTracksThatAreFarApart) {
  // The errors of a coupled beam that turns chaotic in a FODO channel, on ever coarser meshes.
  const PhaseVector unit = PhaseVector::Unit(0);
  EXPECT_GT(
      distances_of({0.042 * unit, 0.089 * unit, 0.089 * unit, 0.215 * unit}).error(gaussian()),
      0.042);
}

TEST(BeamEstimate, SeldomFallsBelowTheNoiseOfRandomMarkers) {
  std::mt19937 random(7);
  std::normal_distribution<double> normal(0, 1e-4);
  const auto noise = [&](double size) {
    return PhaseVector(size * PhaseVector::NullaryExpr([&] { return normal(random); }));
  };
  int too_low = 0;
  for (int trial = 0; trial < 1000; ++trial) {
    const PhaseVector own = noise(1);
    const TrackDistances truth = distances_of({PhaseVector::Zero(), own, own, own});
    too_low += static_cast<int>(
        distances_of({own, noise(2), noise(2), noise(4)}).error(gaussian()) < truth.near);
  }
  EXPECT_LT(too_low, 30);
}

TEST(QuietPoints, FillEveryBoxOnce) {
  const CubeSequence points = sobol_sequence(3);
  std::array<int, 256> boxes{};
  for (Index k = 0; k < 256; ++k)
    ++boxes.at(16 * static_cast<int>(16 * points[k][0]) + static_cast<int>(16 * points[k][1]));
  EXPECT_EQ(std::ranges::count(boxes, 1), 256);
  EXPECT_NE(sobol_sequence(4)[102], points[102]);
}

TEST(QuietPoints, AreBoostsBeforeTheyAreScrambled) {
  const CubeSequence points = sobol_sequence(0);
  boost::random::sobol_engine<std::uint32_t, 32> boosts(4);
  for (const std::uint32_t number : {1U, 2U, 77U, 4096U, 123456789U, (1U << 31) - 1}) {
    boosts.seed(number - 1);
    for (int axis = 0; axis < 4; ++axis)
      EXPECT_EQ(CubeSequence::reversed(points.digits(axis, number)), boosts()) << number;
  }
}

}  // namespace
}  // namespace strobeam::markers
