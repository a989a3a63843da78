// The operators that lay and count markers, on each back end, against plain loops.
#include <gtest/gtest.h>

#include "backends/backend.hpp"
#include "kernels/rig.hpp"
#include "markers/beam/recipe.hpp"
#include "markers/cloud.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::markers {
namespace {

constexpr Index laid_count = 300;

/// Calls `body` with a cloud of two chunks, in each way that there is to run its operators.
template <class Body>
void with_every_cloud(const Body& body) {
  const auto on = [&](const Backend& backend) {
    for (const bool single : {false, true}) {
      const Ranks alone;
      const auto engine = backend.factory<EngineFactory>()(single, {}, alone);
      body(*engine->make_cloud({3 * group_size, 2, 4}, Symmetry::none), single ? 1e-6 : 1e-12);
    }
  };
  testing::in_every_way<cpu::Device>([&] { on(cpu_backend()); });
  testing::in_every_way<cuda::Device>([&] { on(cuda_backend()); });
}

/// With the weight in place of the charge.
std::vector<FormulaResults> markers_of(Cloud& cloud) {
  std::vector<FormulaResults> markers(6 * group_size);
  for (const Index chunk : {0, 1})
    cloud.read(chunk,
               {markers[chunk * 3 * group_size].data(), 3 * group_size * values_per_marker(false)});
  for (FormulaResults& marker : markers) marker[4] *= laid_count / whole_charge;
  return markers;
}

TEST(Laying, ASequenceGoesThroughItsFormula) {
  const auto [a, b, c, d] = Expression::variables();
  for (const CubeSequence& points : {sobol_sequence(2), golden_lattice(2, laid_count)}) {
    with_every_cloud([&, a = a, b = b, c = c, d = d](Cloud& cloud, double rounding) {
      EXPECT_FALSE(cloud.lay({points, {a, cos(b), c + d, 3, max(b - 0.25, 0)}}, laid_count));
      for (Index k = 0; const FormulaResults& found : markers_of(cloud)) {
        const Variables p = points[k];
        const FormulaResults wanted =
            k++ < laid_count && p[1] > 0.25
                ? FormulaResults{p[0], std::cos(p[1]), p[2] + p[3], 3, p[1] - 0.25}
                : FormulaResults{};
        for (int n = 0; n < 5; ++n) ASSERT_NEAR(found.at(n), wanted.at(n), rounding) << k;
      }
      const auto failure = cloud.lay({points, {a, b, 0, 0, sqrt(0.9 - a)}}, laid_count);
      EXPECT_GT(failure.value_or(Variables{})[0], 0.9);
    });
  }
}

TEST(Laying, RingsHaveEachCellOnceAndCutThoseThatAnEdgeCrosses) {
  // In the plane of radius and angle, f is 1 below the radius 2.75.
  const auto [radius, angle, speed, heading] = Expression::variables();
  const Rings rings{
      {{0, 1.5, 1, 0.01, 0.5, 2, 7, 1}, {140, 2.5, 1, 0.02, 0, 3, 8, 2}, {290}}, 3, true, true};
  const Recipe recipe{rings, {radius, speed, angle, heading, radius < 2.75}};
  with_every_cloud([&](Cloud& cloud, double /*rounding*/) {
    cloud.lay(recipe, laid_count);
    std::vector<FormulaResults> markers = markers_of(cloud);
    EXPECT_NEAR(markers[1][2] - markers[0][2], 3 * 0.01, 1e-6);
    std::erase(markers, FormulaResults{});
    std::ranges::sort(markers, {}, [](const FormulaResults& one) { return one[3] + 9 * one[1]; });
    ASSERT_EQ(markers.size(), 290);
    for (double k = 0; const FormulaResults& found : markers) {
      const double around = k < 140 ? 0.01 * (k + 0.5) : 0.02 * (k - 140);
      const double charge = (2.75 * 2.75 - 4) / 2;
      const FormulaResults wanted = k++ < 140
                                        ? FormulaResults{1.5, 7, around, 1 + around, 2}
                                        : FormulaResults{(std::pow(2.75, 3) - 8) / 3 / charge, 8,
                                                         around, 2 + around, 3 * charge / 2.5};
      for (int n = 0; n < 5; ++n)
        ASSERT_NEAR(found.at(n), wanted.at(n), k > 140 ? 5e-3 : 1e-6) << k;
    }
  });
}

TEST(Counting, SharesEachChargeAmongItsNearestBins) {
  const auto [a, b, c, d] = Expression::variables();
  const Recipe recipe{sobol_sequence(1), {a, b, c, d, 0.5 + a}};
  with_every_cloud([&](Cloud& cloud, double /*rounding*/) {
    cloud.lay(recipe, laid_count);
    const Histogram::Plane plane{{{{9, 1, 0, 0}, {0, 2, 3, 4}}}, {-1, 0.5}};
    // The second is too large for the emulator's shared memory.
    const std::array histograms{Histogram{Histogram::Kind::picture, plane, 7},
                                Histogram{Histogram::Kind::picture, plane, 95},
                                Histogram{Histogram::Kind::distance, plane, 300, {0.2, -0.1, 0.3}}};
    const auto found = cloud.count(histograms);
    for (std::size_t h = 0; h < histograms.size(); ++h) {
      std::vector<double> wanted(histograms.at(h).bins());
      for (const auto& [x, px, y, py, weight] : markers_of(cloud)) {
        const double down = 9 * x + px - 1;
        const double along = 2 * px + 3 * y + 4 * py + 0.5;
        const int side = static_cast<int>(histograms.at(h).side);
        if (h < 2) plain::add_to_picture(wanted, side, down, along, weight);
        if (h == 2)
          plain::add_by_distance(
              wanted, 0.2 * down * down - 0.1 * down * along + 0.3 * along * along, weight);
      }
      for (std::size_t bin = 0; bin < wanted.size(); ++bin)
        ASSERT_NEAR(found.at(h).at(bin) * laid_count / whole_charge, wanted[bin], 1e-9)
            << h << " " << bin;
    }
  });
}

}  // namespace
}  // namespace strobeam::markers
