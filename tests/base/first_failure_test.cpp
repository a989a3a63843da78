#include "base/first_failure.hpp"

#include <gtest/gtest.h>

#include <new>
#include <stdexcept>
#include <string>
#include <vector>

#include "kernels/cpu/threads.hpp"

namespace strobeam {
namespace {

TEST(FirstFailure, KeepsTheEarliestTaskWhateverTheOrder) {
  FirstFailure failure;
  std::vector<Index> started;
  for (const Index task : {5, 7, 2, 3, 1}) {
    failure.guard(task, [&] {
      started.push_back(task);
      if (task > 1) throw std::runtime_error(std::to_string(task));
    });
  }
  EXPECT_EQ(started, (std::vector<Index>{5, 2, 1}));
  try {
    failure.rethrow();
    FAIL() << "the failure was lost";
  } catch (const std::runtime_error& error) {
    EXPECT_STREQ(error.what(), "2");
  }
}

TEST(FirstFailure, AKernelThatRunsOutOfMemoryThrowsToItsCaller) {
  const auto body = [](Index task) {
    if (task == 6) throw std::bad_alloc();
  };
  EXPECT_THROW(cpu::parallel_for(8, body), std::bad_alloc);
  EXPECT_THROW(cpu::parallel_for(8, body, cpu::Deal::on_demand), std::bad_alloc);
}

}  // namespace
}  // namespace strobeam
