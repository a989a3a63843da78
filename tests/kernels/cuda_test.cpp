// What only the emulator can see. tests/program/test_cuda.py compares whole runs with the CPU's.
#include <gtest/gtest.h>

#include "emulator.hpp"
#include "kernels/cuda/launch.cuh"
#include "models/planar/flow/engine.hpp"
#include "support.hpp"

namespace strobeam {
namespace {

using testing::Overrides;
using testing::SmallRun;

class CudaKernels : public ::testing::TestWithParam<Overrides> {};

TEST_P(CudaKernels, AStepNeitherCopiesNorAllocatesNorWaits) {
  SmallRun run(cuda_backend(), GetParam());
  run.step();
  emulator::counters = {};
  run.step_and_measure();
  run.step_and_measure();
  EXPECT_EQ(emulator::counters.graph_launches, 2);
  EXPECT_EQ(emulator::counters.copies, 0);
  EXPECT_EQ(emulator::counters.allocations, 0);
  EXPECT_EQ(emulator::counters.synchronisations, 0);
}

TEST_P(CudaKernels, TheOrderOfThreadsChangesNoBit) {
  const auto forward = SmallRun(cuda_backend(), GetParam()).outcome();
  emulator::reversed = true;
  EXPECT_EQ(SmallRun(cuda_backend(), GetParam()).outcome(), forward);
  emulator::reversed = false;
}

INSTANTIATE_TEST_SUITE_P(Schemes, CudaKernels, ::testing::ValuesIn(testing::stepping_schemes()));

TEST(CudaMarkers, TheOrderOfThreadsChangesNoBit) {
  const auto forward = testing::flow_outcome(cuda_backend());
  emulator::reversed = true;
  EXPECT_EQ(testing::flow_outcome(cuda_backend()), forward);
  emulator::reversed = false;
}

TEST(CudaGraph, ALaterStepIsOneLaunch) {
  SmallRun run(cuda_backend(), {});
  run.step();
  emulator::counters = {};
  run.step();
  EXPECT_EQ(emulator::counters.graph_launches, 1);
  EXPECT_EQ(emulator::counters.launches, 0);
}

TEST(CudaGraph, ALeapIsOneLaunchWithNoRoundTripInside) {
  const Ranks alone;
  const auto engine = cuda_backend().factory<flow::EngineFactory>()(false, {}, alone);
  const std::vector<double> ones(point_group, 1);
  const auto cloud =
      engine->make_cloud({{ones, ones}, ones, 1, point_group}, false, flow::Role::main);
  const std::vector<Kick> kicks(20, {1, 0, 0.01, 1});
  const auto leap = [&] {
    cloud->kick(kicks, std::array<Index, 1>{20}, {0.5, 8}, Matrix::identity());
  };
  leap();
  emulator::counters = {};
  leap();
  EXPECT_EQ(emulator::counters.graph_launches, 1);
  EXPECT_EQ(emulator::counters.launches + emulator::counters.allocations, 0);
  EXPECT_EQ(emulator::counters.copies,
            3);  // The kicks before it, and the fields and moments after.
}

TEST(CudaMarkers, AKickAndItsFieldAreOneLaunchAndACompanionRunsBeside) {
  const Ranks alone;
  const auto engine = cuda_backend().factory<flow::EngineFactory>()(false, {}, alone);
  const std::vector<double> ones(point_group, 1);
  const flow::MarkerSet set{{ones, ones}, ones, 1, point_group};
  const auto main = engine->make_cloud(set, false, flow::Role::main);
  const auto companion = engine->make_cloud(set, false, flow::Role::companion);
  const std::vector<Kick> kicks(20, {1, 0, 0.01, 0});
  const std::array<Index, 1> stops{20};
  companion->kick(kicks, stops, {0.5, 8}, std::nullopt);
  emulator::counters = {};
  main->kick(kicks, stops, {0.5, 8}, std::nullopt);
  EXPECT_EQ(emulator::counters.launches,
            20 + 3);  // With the last push, and the moments and their sum.

  companion->queue(kicks, stops, {0.5, 8}, std::nullopt);
  main->queue(kicks, stops, {0.5, 8}, std::nullopt);
  EXPECT_EQ(emulator::busy_streams(), 2);
  emulator::counters = {};
  const auto outcome = main->collect();
  const auto beside = companion->collect();
  EXPECT_EQ(emulator::counters.synchronisations, 1);
  EXPECT_EQ(beside.sums.at(0).powers, outcome.sums.at(0).powers);
  EXPECT_TRUE(beside.tables.empty());
}

TEST(CudaGraph, OthersMayUseTheDefaultStreamDuringACapture) {
  cuda::Device device({});
  const cuda::Memory theirs(sizeof(double));
  cuda::Device::Graph graph;
  device.replay(graph,
                [&] { EXPECT_EQ(cudaMemset(theirs.data(), 0, sizeof(double)), cudaSuccess); });
  EXPECT_NE(graph, nullptr);
}

struct MarkRow {
  char* marks;

  __device__ void operator()(Index row, Index /*plane*/, Index /*column*/) const { ++marks[row]; }
};

TEST(CudaLaunch, TakesMoreRowsThanAGridHas) {
  cuda::Device device({});
  std::vector<char> marks(4 * 65535 + 9);
  const cuda::Memory memory(std::ssize(marks));
  cuda::launch_cells(device, "marking", {std::ssize(marks), 1, 1},
                     MarkRow{static_cast<char*>(memory.data())});
  device.download(marks.data(), memory.data(), marks.size());
  EXPECT_EQ(std::ranges::count(marks, 1), std::ssize(marks));
}

__global__ void racing_kernel(double* out) {
  *out = threadIdx.x;
}

__global__ void lone_barrier_kernel() {
  if (threadIdx.x == 0) __syncthreads();
}

double race(Index threads) {
  cuda::Device device({});
  const cuda::Memory memory(sizeof(double));
  cuda::launch(device, {"race", {1}, {threads}}, racing_kernel,
               static_cast<double*>(memory.data()));
  double result = 0;
  device.download(&result, memory.data(), sizeof result);
  return result;
}

TEST(Emulator, ShowsARace) {
  EXPECT_EQ(race(8), 7);
  emulator::reversed = true;
  EXPECT_EQ(race(8), 0);
  emulator::reversed = false;
}

TEST(EmulatorDeathTest, RefusesWhatADeviceWould) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  cuda::Device device({});
  double on_host = 0;
  EXPECT_DEATH(race(1025), "a block that a device refuses");
  EXPECT_DEATH(device.upload(&on_host, &on_host, sizeof on_host), "not device memory");
  EXPECT_DEATH(
      (cuda::launch(device, {"barrier", {1}, {2}, 8}, lone_barrier_kernel), device.synchronise()),
      "only some threads");
}

}  // namespace
}  // namespace strobeam
