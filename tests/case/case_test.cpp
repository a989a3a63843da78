#include <gtest/gtest.h>

#include <numbers>

#include "case/case_writer.hpp"
#include "case/formula.hpp"
#include "case/text.hpp"
#include "support.hpp"

namespace strobeam {
namespace {

using std::numbers::pi;
using testing::error_of;

double value_of(const std::string& text, double tau = 0) {
  return Formula(text, {"tau"}, "here")(tau);
}

TEST(Formula, ReadsWhatPeopleWrite) {
  EXPECT_EQ(value_of("pi"), pi);
  EXPECT_EQ(value_of("-2^2"), -4);
  EXPECT_EQ(value_of("2**3**2"), 512);
  EXPECT_DOUBLE_EQ(value_of("cos (2τ)²", 0.3), std::pow(std::cos(0.6), 2));
  EXPECT_DOUBLE_EQ(value_of("1 − 10π"), 1 - 10 * pi);
  EXPECT_EQ(value_of("tau <= 1 ? erf(0) : mod(-1, 3)", 2), 2);
}

TEST(Formula, ReadsAsMathematicsDoes) {
  using Example = std::pair<const char*, double>;
  for (const auto& [text, expected] : {Example{"0.5 < tau < 1.5", 0},
                                       {"1 < tau <= 2", 1},
                                       {"3 > tau > 1 != 0", 1},
                                       {"(0.5 < tau) < 1.5", 1},
                                       {"2^3^2", 512},
                                       {"2^-1", 0.5},
                                       {"2^-tau^2", 1.0 / 16},
                                       {"2^-1*4", 2},
                                       {"8/-tau*2", -8},
                                       {"1 - -tau", 3},
                                       {"mod(-1, 3)", 2},
                                       {"fmod(-1, 3)", -1},
                                       {"0.5 && 0.25", 1},
                                       {"0 || 0.5", 1},
                                       {"log(e)", 1},
                                       {"tau¹⁰", 1024},
                                       {"5×10⁻¹", 0.5},
                                       {"1d-3", 1e-3},
                                       {"4. + .5 + 1.e1", 14.5},
                                       {"3 – 1·tau", 1},
                                       {"tau ≥ 2", 1},
                                       {"if(tau < 3 and not tau < 1, 7, 8)", 7},
                                       {"np.where(tau > 3 or tau < 1, 7, 8)", 8},
                                       {"(tau > 1) & (tau < 2) | ~(tau > 1)", 0},
                                       {"7 if tau > 3 else 8", 8},
                                       {"heaviside(0) + heaviside(0, 1) + heaviside(tau)", 2.5},
                                       {"math.cos(numpy.pi) + np.maximum(tau, 1)", 1},
                                       {"tau < 1 ? 1 : tau < 3 ? 2 : 3", 2}}) {
    EXPECT_DOUBLE_EQ(value_of(text, 2), expected) << text;
  }
}

TEST(Formula, AFalseMaskTimesAnythingIsZero) {
  for (const char* text :
       {"exp(1/(tau - 2)) * (tau < 1) * 3", "(tau < 1) * sqrt(1 - tau)", "-(tau < 1) / (tau - 2)",
        "heaviside(1 - tau) * log(1 - tau)", "(1 - (tau > 1)) * sqrt(-tau)",
        "(2 * (tau * (tau < 1))) * sqrt(-tau)", "(tau < 1 ? tau : 0) * sqrt(-tau)",
        "max(0, 1 - tau)^2 * log(1 - tau)"}) {
    EXPECT_EQ(value_of(text, 2), 0) << text;
  }
  for (const char* text : {"(tau - 2) * (1/(tau - 2))", "(tau > 1) * sqrt(-tau)", "1/(tau < 1)"})
    EXPECT_FALSE(error_of([&] { value_of(text, 2); }).empty()) << text;
}

TEST(CaseReader, TakesNumbersAndQuotesAsTheyAreTyped) {
  Settings settings =
      parse_case("beam.file = '1d3 “a” –.nc' # 4.\noutput.times = [.5, # ‘\n 1.e0, 2D0, “π”]\n",
                 "a.toml", "/");
  EXPECT_EQ(settings.text("beam.file"), "/1d3 “a” –.nc");
  EXPECT_EQ(settings.get<std::vector<double>>("output.times"), (std::vector{0.5, 1.0, 2.0, pi}));
  apply_overrides(settings,
                  {"model.epsilon=1d-3", "output.times=[4., .5]", "model.tension=‘−tau’"});
  EXPECT_EQ(settings.number("model.epsilon"), 1e-3);
  EXPECT_EQ(settings.get<std::vector<double>>("output.times"), (std::vector{0.5, 4.0}));
  EXPECT_EQ(value_of(settings.text("model.tension"), 2), -2);
}

TEST(Formula, RefusesWhatIsAmbiguousOrNotFinite) {
  for (const char* text : {"1,5", "tau=5", "1/2π", "_pi", "", "1/0", "sqrt(-1)", "x", "\"a\""}) {
    EXPECT_TRUE(error_of([&] { value_of(text); }).starts_with("here: ")) << text;
  }
  EXPECT_NE(error_of([] { value_of("exp(0,5)"); }).find("decimal comma"), std::string::npos);
}

TEST(CaseReader, NamesTheFileLineAndKey) {
  using Example = std::pair<const char*, const char*>;
  for (const auto& [text, expected] : {
           Example{"\n[model]\nepsilom = 1",
                   "a.toml:3: unknown key model.epsilom; did you mean model.epsilon?"},
           {"[gird]\nn = 32", "a.toml:2: unknown key gird.n; did you mean grid.n?"},
           {"epsilon = 1", "did you mean model.epsilon?"},
           {"[grid]\nn = true", "a.toml:2: grid.n: expected a number"},
           {"[grid]\nn = 33", "a.toml:2: grid.n: 33 is out of range"},
           {"[grid]\nn = 128.5", "even number"},
           {"[model]\nepsilon = nan", "a.toml:2: model.epsilon: nan is not finite"},
           {"[model]\nepsilon = 0,5", "decimal comma"},
           {"[time]\ndt = 1\nsteps = 2", "time.steps cannot be given with time.dt"},
           {"[solver]\nscheme = 'upwind'", "a.toml:2: solver.scheme: expected one of"},
       }) {
    const std::string bytes = text;
    const std::string message = error_of([&] { parse_case(bytes, "a.toml"); });
    EXPECT_NE(message.find(expected), std::string::npos) << message;
  }
}

TEST(CaseReader, AnOverrideReplacesItsAlternatives) {
  Settings settings = parse_case("[time]\ndt = 0.1", "a.toml");
  apply_overrides(settings,
                  {"time.steps=7", "time.end=pi/4", "output.times=[4, \"pi\"]", "model.tension=1"});
  EXPECT_FALSE(settings.has("time.dt"));
  EXPECT_EQ(settings.count("time.steps"), 7);
  EXPECT_EQ(settings.number("time.end"), pi / 4);
  EXPECT_EQ(settings.get<std::vector<double>>("output.times"), (std::vector{pi, 4.0}));
  EXPECT_EQ(settings.text("model.tension"), "1");
}

TEST(CaseReader, NoneRemovesASetting) {
  Settings settings = parse_case("solver.tolerance = 0.1\ngrid.n = 32", "a.toml");
  apply_overrides(settings, {"solver.tolerance=none", "grid.n=none"});
  EXPECT_EQ(case_text(settings), case_text({}));
}

TEST(CaseReader, SurvivesDeepNesting) {
  std::string dotted;
  for (int k = 0; k < 300000; ++k) dotted += "a.";
  for (const std::string& text : {dotted + "a = 1", "[" + dotted + "a]",
                                  "x = {" + dotted + "a = 1}", "x = " + std::string(500000, '[')}) {
    EXPECT_TRUE(error_of([&] { parse_case(text, "a.toml"); }).starts_with("a.toml"));
  }
}

TEST(Duration, ReadsUnitsAndSlurmsForm) {
  EXPECT_EQ(parse_duration("23h50m"), 85800);
  EXPECT_EQ(parse_duration("1.5 MIN"), 90);
  EXPECT_EQ(parse_duration("1-02:03:04"), 93784);
  for (const char* text : {"90", "1:30", "-5m", "0s", "5m3h", "infs", ""}) {
    EXPECT_FALSE(error_of([&] { parse_duration(text); }).empty()) << text;
  }
}

}  // namespace
}  // namespace strobeam
