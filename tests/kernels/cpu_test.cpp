#include <gtest/gtest.h>
#include <omp.h>

#include <random>

#include "backends/buffer.hpp"
#include "kernels/common/grid/density.hpp"
#include "kernels/cpu/grid/tau_transform.hpp"
#include "kernels/plain.hpp"
#include "support.hpp"

namespace strobeam {
namespace {

using testing::largest_difference;
using testing::Overrides;

std::vector<double> outcome(const Overrides& overrides) {
  if (overrides.front() == "solver.scheme=flow")
    return testing::flow_outcome(cpu_backend(), overrides);
  return testing::SmallRun(cpu_backend(), overrides).outcome();
}

class CpuKernels : public ::testing::TestWithParam<Overrides> {};

TEST_P(CpuKernels, EveryInstructionSetAgrees) {
  Overrides single = GetParam();
  single.emplace_back("solver.precision=single");
  const auto best = outcome(GetParam());
  for (const std::string& set : cpu::instruction_sets()) {
    cpu::use_instruction_set(set);
    EXPECT_LT(largest_difference(outcome(GetParam()), best), 1e-12) << set;
    EXPECT_LT(largest_difference(outcome(single), best), 1e-4) << set;
  }
  cpu::use_instruction_set("");
}

TEST_P(CpuKernels, AnyThreadCountGivesTheSameBits) {
  omp_set_num_threads(1);
  const auto alone = outcome(GetParam());
  for (const int threads : {2, 5}) {
    omp_set_num_threads(threads);
    EXPECT_EQ(outcome(GetParam()), alone);
  }
}

INSTANTIATE_TEST_SUITE_P(
    Cases, CpuKernels,
    ::testing::Values(Overrides{"grid.n=70", "grid.n_tau=64"},
                      Overrides{"grid.n=290", "grid.n_tau=16", "solver.symmetry=false"},
                      Overrides{"grid.n=150", "grid.n_tau=256", "solver.symmetry=false"},
                      Overrides{"grid.n=50", "grid.n_tau=24", "model.self_field=false"},
                      Overrides{"grid.n=126", "grid.n_tau=32", "solver.scheme=high-order"},
                      Overrides{"grid.n=34", "grid.n_tau=10", "solver.scheme=high-order",
                                "solver.symmetry=false"},
                      Overrides{"grid.n=50", "solver.scheme=spectral"},
                      Overrides{"solver.scheme=flow"}));

INSTANTIATE_TEST_SUITE_P(Schemes, CpuKernels, ::testing::ValuesIn(testing::stepping_schemes()));

TEST(TauTransform, DifferentiatesEveryModeAtEverySize) {
  for (const Index planes : {5, 12, 16, 32, 64, 128, 256, 512}) {
    cpu::Device device({});
    const Slab slab{.n = std::max<Index>(18, planes / 2 + 2), .planes = planes, .rows = 1};
    const TauGrid grid{planes};
    // A column holds one mode. Sampled at these points, the highest has no derivative.
    const auto mode = [&](Index j) { return j % (planes / 2 + 1); };
    const auto angle = [&](Index l, Index j) { return grid.tau(l * mode(j) % planes) + j % 3; };
    const Array<cpu::Device, double> f(slab);
    for (Index l = 0; l < planes; ++l) {
      for (Index j = 0; j < slab.n; ++j) f.line(0, l)[j] = std::sin(angle(l, j));
    }
    cpu::TauTransform<double> transform(device, slab);
    const auto derivative = transform.load(derivative_symbol(grid, [](auto d) { return d; }));
    const auto tripled = transform.load(projection_symbol(grid, 0, 3));
    transform.apply(Filter<double>{
        f, {{{{derivative.data()}, f}, {{tripled.data()}, f}, {{tripled.data()}, f}}}, 3});
    for (Index l = 0; l < planes; ++l) {
      for (Index j = 0; j < slab.n; ++j) {
        const double slope = 2 * mode(j) == planes ? 0 : mode(j) * std::cos(angle(l, j));
        const double rest = mode(j) == 0 ? 0 : std::sin(angle(l, j));
        ASSERT_NEAR(f.line(0, l)[j], slope + 6 * rest, 1e-11)
            << planes << " planes, mode " << mode(j);
      }
      ASSERT_EQ(f.line(0, l)[slab.n], 0);
    }
  }
}

/// The largest error of the density of noise, against the rule as it is stated.
double density_error(const Slab& slab, const TauGrid& grid) {
  cpu::Device device({});
  const Array<cpu::Device, double> f(slab);
  std::mt19937 random(1);
  std::vector<Direction> directions;
  for (Index l = 0; l < slab.planes; ++l) {
    directions.push_back({std::cos(grid.tau(l)), std::sin(grid.tau(l))});
    for (Index i = -1; i <= slab.rows; ++i) {
      const bool ghost = i < 0 || i == slab.rows;
      std::generate_n(f.line(i, l), slab.n, [&] { return ghost ? NAN : 1e-9 * random(); });
    }
  }
  std::vector<double> density(slab.planes * (slab.n + 1));
  const Index half = slab.n / 2;
  const BilinearDensity<double> op{slab, f, directions.data(), {density.data(), half}};
  apply(device, op);
  const plain::Box box{static_cast<int>(slab.n), static_cast<int>(slab.row_offset(0)),
                       static_cast<int>(slab.row_offset(slab.rows)), slab.spacing, slab.mirrored};
  const plain::Cells cells = [&](int i, int l, int j) {
    return j < -half || j >= half ? 0 : f.line(i - box.top, l)[j + half];
  };
  std::vector<double> expected;
  for (int l = 0; l < slab.planes; ++l) {
    const plain::Angle angle{directions[l].cosine, directions[l].sine};
    for (int k = -box.n / 2; k <= half; ++k)
      expected.push_back(plain::bilinear_density(box, angle, cells, l, k));
  }
  return largest_difference(density, expected);
}

TEST(BilinearDensity, SumsEveryMeshPointOfAnySlab) {
  for (const Index n : {8, 18, 52, 86}) {
    for (const TauGrid grid :
         {TauGrid{2}, TauGrid{10}, TauGrid{24}, TauGrid{7, 2}, TauGrid{16, 2}}) {
      const double h = 1.0 / n;
      for (const Slab& slab :
           {Slab{n, grid.planes, 0, n, 1, false, h}, Slab{n, grid.planes, n / 2, n / 2, 1, true, h},
            Slab{n, grid.planes, 1, 2, 1, false, h}, Slab{n, grid.planes, n - 3, 3, 1, true, h}}) {
        EXPECT_LT(density_error(slab, grid), 1e-12) << n << " " << grid.planes << " " << slab.rows;
      }
    }
  }
  EXPECT_LT(density_error({600, 8, 100, 120, 1, false, 1.0 / 600}, {8, 2}), 1e-12);
}

TEST(Padding, IndexesBeyondThirtyTwoBits) {
  const Padding<float> padding({.n = 32768, .planes = 4096, .rows = 32768, .ghosts = 4});
  EXPECT_GT(padding.size, Index{32768} * 32768 * 4096);
  EXPECT_EQ(padding.origin % Padding<float>::margin, 0);
}

}  // namespace
}  // namespace strobeam
