#include <gtest/gtest.h>
#include <omp.h>

#include "kernels/cpu/tau_transform.hpp"
#include "schemes/buffer.hpp"
#include "support.hpp"

namespace strobeam {
namespace {

using Overrides = std::vector<std::string>;
using testing::largest_difference;

std::vector<double> outcome(const Overrides& overrides) {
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
                      Overrides{"grid.n=50", "grid.n_tau=24", "model.self_field=false"},
                      Overrides{"grid.n=126", "grid.n_tau=32", "solver.scheme=high-order"},
                      Overrides{"grid.n=34", "grid.n_tau=10", "solver.scheme=high-order",
                                "solver.symmetry=false"},
                      Overrides{"grid.n=50", "solver.scheme=spectral"}));

TEST(TauTransform, DifferentiatesAtEverySize) {
  for (const Index planes : {5, 12, 16, 32, 64, 128, 256, 512}) {
    cpu::Device device({});
    const Slab slab{.n = 18, .planes = planes, .rows = 1};
    const TauGrid grid{planes};
    const Array<cpu::Device, double> f(slab);
    for (Index l = 0; l < planes; ++l) {
      for (Index j = 0; j < slab.n; ++j) f.line(0, l)[j] = std::sin(2 * grid.tau(l) + j);
    }
    cpu::TauTransform<double> transform(device, slab);
    transform.set_symbol(0, derivative_symbol(grid, [](auto d) { return d; }));
    transform.set_symbol(1, projection_symbol(grid, 0, 3));
    transform.apply(Filter<double>{f, {{{0, f}, {1, f}, {1, f}}}, 3});
    for (Index l = 0; l < planes; ++l) {
      const double angle = 2 * grid.tau(l) + 17;
      ASSERT_NEAR(f.line(0, l)[17], 2 * std::cos(angle) + 6 * std::sin(angle), 1e-11) << planes;
      ASSERT_EQ(f.line(0, l)[18], 0);
    }
  }
}

TEST(Padding, IndexesBeyondThirtyTwoBits) {
  const Padding<float> padding({.n = 32768, .planes = 4096, .rows = 32768, .ghosts = 4});
  EXPECT_GT(padding.size, Index{32768} * 32768 * 4096);
  EXPECT_EQ(padding.origin % Padding<float>::margin, 0);
}

}  // namespace
}  // namespace strobeam
