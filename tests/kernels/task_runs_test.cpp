#include "kernels/cpu/task_runs.hpp"

#include <gtest/gtest.h>

#include <random>

namespace strobeam {
namespace {

TEST(TaskRuns, DealEveryTaskOnceWhateverTheThreadsSpeeds) {
  std::mt19937 random(1);
  for (const int threads : {1, 2, 7}) {
    for (const Index tasks : {0, 1, 5, 100}) {
      cpu::TaskRuns runs(tasks, threads);
      std::vector<int> dealt(tasks);
      while (const auto task = runs.next(std::min(random() % threads, random() % threads)))
        ++dealt.at(*task);
      EXPECT_EQ(dealt, std::vector<int>(tasks, 1)) << threads << " threads";
    }
  }
}

TEST(TaskRuns, AnIdleThreadTakesTheLaterHalfOfWhatIsLeft) {
  cpu::TaskRuns runs(8, 2);
  std::vector<Index> order;
  while (const auto task = runs.next(1)) order.push_back(*task);
  EXPECT_EQ(order, (std::vector<Index>{4, 5, 6, 7, 2, 3, 1, 0}));
}

}  // namespace
}  // namespace strobeam
