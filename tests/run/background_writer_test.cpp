#include "run/background_writer.hpp"

#include <gtest/gtest.h>

#include <future>

namespace strobeam {
namespace {

TEST(BackgroundWriter, LetsTheRunGoOnAndKeepsTheOrder) {
  std::promise<void> disk;
  std::vector<int> written;
  BackgroundWriter writer(1000);
  writer.post([&] { disk.get_future().wait(); }, 400);
  for (int k = 0; k < 3; ++k) writer.post([&, k] { written.push_back(k); }, 100);
  EXPECT_TRUE(written.empty());
  disk.set_value();
  writer.post([&] { written.push_back(3); }, 1001);  // It is too large to wait in memory.
  EXPECT_EQ(written, (std::vector{0, 1, 2, 3}));
}

TEST(BackgroundWriter, DoesNothingAfterAFailure) {
  std::promise<void> disk;
  bool has_committed = false;
  BackgroundWriter writer(1000);
  writer.post([&] {
    disk.get_future().wait();
    throw std::runtime_error("the disk is full");
  });
  writer.post([&] { has_committed = true; });
  disk.set_value();
  EXPECT_THROW(writer.finish(), std::runtime_error);
  EXPECT_THROW(writer.post([&] { has_committed = true; }, 2000), std::runtime_error);
  EXPECT_FALSE(has_committed);
}

}  // namespace
}  // namespace strobeam
