#include "finder/finder.hpp"

#include <gtest/gtest.h>

#include <numbers>
#include <random>

#include "case/formula.hpp"
#include "finder/interval.hpp"

namespace strobeam::finder {
namespace {

Expression parsed(const std::string& text) {
  return Formula(text, {"x", "px", "y", "py"}, "test").expression();
}

TEST(Bounds, HoldEveryValueInTheirBox) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> share;
  for (const char* text :
       {"sin(3*x) - cos(px*y)", "tan(x)", "x^3 - px^2 + (y + 4)^-3", "(abs(x) + 0.01)^px",
        "sqrt(x) + log(y)", "atan2(x, y)", "hypot(x, y)/(1 + px^2)",
        "fmod(x, 0.7) + mod(y, px + 4)", "cosh(x)*erfc(y)", "x < y ? px : py",
        "max(x, y) - min(px, py)", "floor(x) + sign(y)", "acos(x) + atanh(y)",
        "exp(-(x^2 + 1.9*x*y + y^2 - 3*px*py + x))", "(x == 1) + (y >= px)"}) {
    const Program program(parsed(text));
    const Program rewritten(with_squares_completed(parsed(text)));
    for (int trial = 0; trial < 2000; ++trial) {
      Box box;
      Variables at{};
      for (int a = 0; a < 4; ++a) {
        const double low = 6 * share(random) - 3;
        box.at(a) = {low, low + 4 * std::pow(share(random), 3)};
        at.at(a) = low + share(random) * box.at(a).width();
      }
      const double value = program(at)[0];
      if (!std::isfinite(value)) continue;
      const double slack = 1e-11 * (1 + std::abs(value));
      ASSERT_NEAR(rewritten(at)[0], value, 100 * slack) << text;
      for (const Interval bounds : {bounds_of(program, box), bounds_of(rewritten, box)})
        ASSERT_TRUE(bounds.low - slack <= value && value <= bounds.high + slack) << text;
    }
  }
}

TEST(Finder, TakesApartOnlyWhatIsNeverNegative) {
  EXPECT_EQ(terms_of(parsed("2*(exp(-x^2) + max(exp(-y^2), x^2 < 1))/3")).size(), 3);
  EXPECT_EQ(terms_of(parsed("erf(1 - x) + erf(1 + x)")).size(), 1);
  EXPECT_EQ(terms_of(parsed("(1 + x^2)*exp(-x^2)")).size(), 1);
}

TEST(Finder, FindsABeamletThatNoSampleWouldHit) {
  for (const double distance : {3.0, 40.0, 3e3}) {
    // The root keeps the two in one term.
    const Found found =
        find_parts(parsed("sqrt(exp(-(x^2 + px^2 + y^2 + py^2)) + 1e20*exp(-((x - " +
                          std::to_string(distance) + ")^2 + (px + 1)^2 + y^2 + py^2)/1e-6))"),
                   4, 1e-5);
    EXPECT_TRUE(found.is_certain);
    ASSERT_EQ(found.parts.size(), 2) << distance;
    EXPECT_NEAR(found.parts[1].mass / found.parts[0].mass, 0.01, 0.001);
    EXPECT_NEAR(found.parts[1].centre[0], distance, 1e-4);
  }
}

TEST(Finder, FindsAThinSlantedBeamInAnyUnits) {
  const Found found = find_parts(
      parsed("exp(-(2501*x^2 + 100*x*px*1e-3 + px^2*1e-6 + 901*y^2 - 60*y*py + py^2)/2e-10)"), 4,
      1e-5);
  EXPECT_TRUE(found.is_certain);
  ASSERT_EQ(found.parts.size(), 1);
  EXPECT_NEAR(found.parts[0].mass / (4e-17 * std::pow(std::numbers::pi, 2)), 1, 0.02);
}

TEST(Finder, TellsATailWithASizeFromOneWithout) {
  const Found found = find_parts(parsed("1/(1 + x^2 + px^2)^4"), 2, 1e-5);
  EXPECT_TRUE(found.has_size && found.is_certain);
  EXPECT_FALSE(find_parts(parsed("1/(1 + x^2 + px^2)^1.8"), 2, 1e-5).has_size);
  EXPECT_FALSE(find_parts(parsed("exp(-x^2)"), 2, 1e-5).has_size);
  EXPECT_TRUE(find_parts(parsed("(x^2 < 1)*(x > 2)"), 2, 1e-5).parts.empty());
}

}  // namespace
}  // namespace strobeam::finder
