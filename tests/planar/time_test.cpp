#include <gtest/gtest.h>

#include "core/time_keeper.hpp"
#include "support.hpp"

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

TEST(Plan, KeepsOneSnapshotForTimesThatDifferByRounding) {
  const Plan plan = make_plan(
      {.epsilon = 1, .n = 16, .end = 0.6, .dt = 0.04, .times = {0, 0.3, 0.6}, .every = 0.1});
  EXPECT_EQ(plan.snapshots.size(), 7);
  EXPECT_EQ(plan.snapshots.back(), 0.6);
  EXPECT_EQ(plan.steps, 18);
}

TEST(Registry, EachExampleChoosesItsScheme) {
  for (const SchemeFacts& scheme : all_schemes()) {
    Settings settings{.epsilon = 0.05, .n = 48, .end = 1, .scheme = std::string(scheme.name)};
    std::istringstream words{std::string(scheme.example)};
    for (std::string word; words >> word;) apply_overrides(settings, {word});
    EXPECT_EQ(make_plan(settings).scheme, &scheme) << scheme.help;
  }
}

TEST(Plan, FindsEachSymmetry) {
  const auto stored = [](const std::string& tension, const std::string& f0) {
    return make_plan({.epsilon = 1, .tension = tension, .f0 = f0, .n = 32, .n_tau = 8, .end = 1})
        .problem.stored_cells();
  };
  EXPECT_EQ(stored("cos(2*tau)", "exp(-r^2-v^2)"), 16 * 32 * 4);
  EXPECT_EQ(stored("cos(tau)", "exp(-r^2-v^2)"), 16 * 32 * 8);
  EXPECT_EQ(stored("cos(2*tau)", "exp(-(r-1e-6)^2-v^2)"), 32 * 32 * 4);
}

}  // namespace
}  // namespace strobeam
