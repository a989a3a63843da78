#include "run/core_sharing.hpp"

#include <gtest/gtest.h>

namespace strobeam {
namespace {

TEST(ThreadBudget, KeepsAllThreadsOnFreeCores) {
  ThreadBudget budget(8);
  for (int stretch = 0; stretch < 20; ++stretch) EXPECT_EQ(budget.threads_after(0.2, 0.03), 8);
}

TEST(ThreadBudget, LeavesATakenCoreAndSeldomTriesItUntilItIsFree) {
  ThreadBudget budget(8);
  int threads = 8;
  int trials = 0;
  for (int stretch = 0; stretch < 500; ++stretch) {
    threads = budget.threads_after(0.2, threads == 8 ? 0.1 : 0);
    EXPECT_GE(threads, 7);
    trials += threads == 8 ? 1 : 0;
  }
  EXPECT_LT(trials, 12);
  for (int stretch = 0; stretch < 90; ++stretch) threads = budget.threads_after(0.2, 0);
  EXPECT_EQ(threads, 8);
}

TEST(ThreadBudget, KeepsOneThreadOnAFullMachine) {
  EXPECT_EQ(ThreadBudget(4).threads_after(1, 3.9), 1);
}

}  // namespace
}  // namespace strobeam
