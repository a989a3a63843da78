#include <gtest/gtest.h>

#include "support.hpp"

namespace strobeam {
namespace {

TEST(Plan, KeepsOneSnapshotForTimesThatDifferByRounding) {
  const auto plan =
      make_plan(case_of({"model.epsilon=1", "grid.n=16", "time.end=0.6", "time.dt=0.04",
                         "output.times=[0, 0.3, 0.6]", "output.every=0.1"}));
  EXPECT_EQ(plan->snapshots.size(), 7);
  EXPECT_EQ(plan->snapshots.back(), 0.6);
  EXPECT_EQ(plan->steps, 18);
}

TEST(Registry, EachExampleChoosesItsScheme) {
  for (const SchemeFacts& scheme : all_schemes()) {
    Settings settings = testing::small_case(
        {"grid.n=48", "grid.n_tau=none", "solver.scheme=" + std::string(scheme.name)});
    std::istringstream words{std::string(scheme.example)};
    for (std::string word; words >> word;) apply_overrides(settings, {word});
    EXPECT_EQ(GridPlan(settings).facts, &scheme) << scheme.help;
  }
}

TEST(Plan, FindsEachSymmetry) {
  const auto stored = [](const std::string& tension, const std::string& f0) {
    return GridPlan(testing::small_case({"model.epsilon=1", "model.tension=" + tension,
                                         "beam.f0=" + f0, "grid.n=32"}))
        .problem.stored_cells();
  };
  EXPECT_EQ(stored("cos(2*tau)", "exp(-r^2-v^2)"), 16 * 32 * 4);
  EXPECT_EQ(stored("cos(tau)", "exp(-r^2-v^2)"), 16 * 32 * 8);
  EXPECT_EQ(stored("cos(2*tau)", "exp(-(r-1e-6)^2-v^2)"), 32 * 32 * 4);
}

}  // namespace
}  // namespace strobeam
