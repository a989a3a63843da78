#include <gtest/gtest.h>

#include "base/time_keeper.hpp"

namespace strobeam {
namespace {

TEST(TimeKeeper, TakesExactlyTheStepsAsked) {
  for (const Index steps : {3, 49, 804, 1000003}) {
    const double end = 0.7853981633974483;
    TimeKeeper clock{.dt = end / static_cast<double>(steps)};
    while (clock.time() < end) ASSERT_EQ(clock.advance(end), clock.dt);
    EXPECT_EQ(clock.steps, steps);
    EXPECT_EQ(clock.time(), end);
  }
}

TEST(TimeKeeper, ShortensOnlyTheStepThatLands) {
  TimeKeeper clock{.dt = 0.25};
  EXPECT_EQ(clock.advance(0.375), 0.25);
  EXPECT_EQ(clock.advance(0.375), 0.125);
  EXPECT_EQ(clock.advance(1), 0.25);
  EXPECT_EQ(clock.time(), 0.625);
}

}  // namespace
}  // namespace strobeam
