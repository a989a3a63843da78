#include "accuracy/error_control.hpp"

#include <gtest/gtest.h>

#include <nlohmann/json.hpp>

#include "accuracy/convergence.hpp"

namespace strobeam {
namespace {

TEST(ErrorControl, RefinesWhatFailsOrIsBoundTo) {
  ErrorControl control(1e-3);
  EXPECT_FALSE(control.gain_needed(1, 0.9e-3, 1));
  EXPECT_FALSE(control.gain_needed(1, 0.9e-3, 1.4));
  EXPECT_GT(control.gain_needed(1, 0.9e-3, 4).value_or(0), 3.6);
  EXPECT_GT(control.gain_needed(1, 5e-3, 1).value_or(0), 5);
  EXPECT_TRUE(control.gain_needed(1, NAN, 1));
  control.give_up();
  EXPECT_FALSE(control.gain_needed(1, 5e-3, 1));
}

TEST(ErrorControl, CountsRefinementsThatGainLittleWhereTheLastOneFailed) {
  ErrorControl control(1e-3);
  control.refined(2, 1e-2);
  EXPECT_EQ(control.retry_time(), 2);
  (void)control.gain_needed(1, 1e-2, 1);
  EXPECT_EQ(control.stalls(), 0);
  (void)control.gain_needed(2, 0.95e-2, 1);
  EXPECT_EQ(control.stalls(), 1);
  EXPECT_FALSE(control.retry_time());
  control.refined(2, 0.95e-2);
  (void)control.gain_needed(2, 2e-3, 1);
  EXPECT_EQ(control.stalls(), 0);
}

TEST(ErrorControl, WarnsFirstThenOnDoublingAndAtTheEndAcrossACheckpoint) {
  ErrorControl control(1e-3);
  EXPECT_FALSE(control.calls_for_warning(1e-3, false));
  EXPECT_TRUE(control.calls_for_warning(1.1e-3, false));
  ErrorControl resumed(1e-3);
  nlohmann::json::parse(nlohmann::json(control).dump()).get_to(resumed);
  EXPECT_FALSE(resumed.calls_for_warning(2e-3, false));
  EXPECT_TRUE(resumed.calls_for_warning(3e-3, false));
  EXPECT_FALSE(resumed.calls_for_warning(4e-3, false));
  EXPECT_TRUE(resumed.calls_for_warning(1e-4, true));
  EXPECT_EQ(resumed.largest(), 4e-3);
}

TEST(Differences, BoundTheErrorAtAnyRateOfConvergence) {
  using Values = std::array<double, 3>;
  for (const double rate : {1.6, 2.0, 2.8, 4.0, 8.0}) {
    const double aligned =
        Differences::of(Values{1}, Values{rate}, Values{rate * rate}).error(beliefs::planar);
    const double unrelated = Differences::of(Values{1}, Values{0, rate}, Values{0, 0, rate * rate})
                                 .error(beliefs::planar);
    for (const double estimate : {aligned, unrelated}) {
      EXPECT_GT(estimate, 1) << rate;
      EXPECT_LT(estimate, 2 * rate) << rate;
    }
  }
}

TEST(Differences, AreNotFooledByACompanionThatAgreesByChance) {
  using Values = std::array<double, 1>;
  EXPECT_GT(Differences::of(Values{1}, Values{1}, Values{30}).error(beliefs::planar), 1);
  EXPECT_EQ(Differences::of(Values{1}, Values{NAN}, Values{2}).error(beliefs::planar), INFINITY);
}

}  // namespace
}  // namespace strobeam
