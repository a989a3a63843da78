#include "accuracy/allowance.hpp"

#include <gtest/gtest.h>

#include <nlohmann/json.hpp>

#include "parallel/ranks.hpp"

namespace strobeam {
namespace {

/// Hardware that is worth so many cores, once there is enough work to hide its latency.
Allowance allowance_on(double cores, double wall_limit = 0) {
  static const Ranks alone;
  return {wall_limit, alone, {1e-8, 1e9, [cores](Index markers) {
                                return 1e-4 + 1e-8 * static_cast<double>(markers) / cores;
                              }}};
}

TEST(Allowance, IsAWallTimeAtTheMeasuredSpeed) {
  EXPECT_TRUE(allowance_on(0.1).covers(150));
  EXPECT_FALSE(allowance_on(1.5).covers(151));
  EXPECT_TRUE(allowance_on(150).covers(150 * 128));
  EXPECT_FALSE(allowance_on(150).covers(150 * 129));
}

TEST(Allowance, AWallTimeOnlyRaisesIt) {
  EXPECT_TRUE(allowance_on(5, 3600).covers(4 * 3600));
  EXPECT_TRUE(allowance_on(5, 10).covers(4 * 150));
}

TEST(Allowance, AResumedRunKeepsItOnOtherHardware) {
  Allowance resumed = allowance_on(150, 3600);
  resumed.load({{"allowance", allowance_on(5).saved(true)}});
  EXPECT_TRUE(resumed.covers(4 * 150));
  EXPECT_FALSE(resumed.covers(4 * 151));
}

}  // namespace
}  // namespace strobeam
