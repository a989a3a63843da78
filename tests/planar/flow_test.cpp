// The chain of maps, and the estimate of the error.
#include <gtest/gtest.h>

#include <numbers>

#include "models/planar/flow/estimate.hpp"
#include "models/planar/flow/map_chain.hpp"
#include "models/planar/flow/plan.hpp"
#include "models/planar/flow/track.hpp"
#include "support.hpp"

namespace strobeam::flow {
namespace {

class Flow : public ::testing::Test {
 protected:
  static FlowPlan plan_for(const std::string& f0) {
    return FlowPlan(
        testing::small_case({"solver.scheme=flow", "model.epsilon=1e-3", "beam.f0=" + f0}));
  }

  static Points moved(const Probes& probes, double shift) {
    Points points;
    for (const SamplePoint& point : probes.points()) points.add(point.x + shift, point.y);
    return points;
  }

  Ranks alone_;
  std::unique_ptr<Engine> engine_ = cpu_backend().factory<EngineFactory>()(false, {}, alone_);
};

TEST_F(Flow, AChainLeadsBackBeforeAndAfterItIsFoldedAndStored) {
  const FlowPlan plan = plan_for("3*exp(-2*r^2 - 3*v^2)");
  const Probes probes(plan.problem, 300);
  Track track(plan.problem, alone_, *engine_, Role::main, plan.resolution, probes.points());
  MapChain chain;
  for (int step = 0; step < 4; ++step) chain.add(track.step());
  const Observation observed = track.observe(track.trunk_time(), Track::Detail::probes);
  const auto error = [&](const Chain& links) {
    return probes.return_error(*engine_, links, observed.probes);
  };
  EXPECT_GT(error({}), 0.05);
  EXPECT_LT(error(chain.chain()), 1e-12);

  const auto fold = [&](MapChain copy, double allowed) {
    const auto accepts = [&](const Chain& links) { return error(links) < allowed; };
    copy.fold(*engine_, alone_, {1.2 * observed.reach, 0.2, true, accepts}, 1);
    return copy;
  };
  EXPECT_EQ(fold(chain, 0).chain().size(), 8);
  MapChain folded = fold(chain, 1e-5);
  EXPECT_EQ(folded.chain().size(), 1);
  EXPECT_LT(error(folded.chain()), 1e-5);
  EXPECT_FALSE(folded.is_due(1.9, 1));
  EXPECT_TRUE(folded.is_due(2, 1));

  WordWriter write;
  folded.save(write);
  WordReader read(write.words);
  chain.load(read);
  EXPECT_EQ(error(chain.chain()), error(folded.chain()));
}

// The three tracks are off by d, 3 d and 9 d, and the chain is the identity's.
TEST_F(Flow, TheEstimateBoundsTheErrorOfAShiftedBeam) {
  constexpr double d = 1e-4;
  const auto estimate = [&](const std::string& f0) {
    const FlowPlan plan = plan_for(f0);
    const Probes probes(plan.problem, 4096);
    return probes.error(*engine_, {},
                        {moved(probes, 0), moved(probes, 2 * d), moved(probes, 8 * d)}, false);
  };
  EXPECT_NEAR(estimate("exp(-r^2 - v^2)") / d, 2.4, 0.4);
  // A disc of radius 1 differs from its shifted self over the area 4 d. Edges converge more slowly
  // than these do, so the estimate needs a margin.
  EXPECT_NEAR(estimate("r^2 + v^2 < 1") / std::sqrt(4 * d / std::numbers::pi), 2.2, 0.4);
}

}  // namespace
}  // namespace strobeam::flow
