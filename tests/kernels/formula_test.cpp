// A formula on each back end, against the standard library's functions at one point at a time.
#include "case/formula.hpp"

#include "backends/device_program.hpp"
#include "kernels/rig.hpp"

namespace strobeam {
namespace {

template <class Device>
class FormulaOperator : public ::testing::Test {
 protected:
  struct Found {
    std::vector<double> values;
    std::optional<Variables> failure;
  };

  static Found evaluated(const std::string& text, const std::vector<double>& x,
                         const std::vector<double>& y) {
    Device device({});
    const DeviceProgram program(device, Program(Formula(text, {"x", "y"}, "here").expression()));
    const Buffer<Device, double> first(device, x);
    const Buffer<Device, double> second(device, y);
    apply(device,
          EvaluateFormula{program.code(), first.data(), second.data(), first.data(), first.size()});
    return {first.download(device, first.size()), program.failure(device)};
  }
};

using BothBackEnds = ::testing::Types<cpu::Device, cuda::Device>;
TYPED_TEST_SUITE(FormulaOperator, BothBackEnds);

TYPED_TEST(FormulaOperator, IsThePlainFunctionToRoundingAtEveryScale) {
  std::vector<double> x{0, -0.0, 1, 705, 710, -745, -1e10, 1e301, INFINITY, NAN};
  std::mt19937 random(1);
  for (int k = 0; k < 691; ++k) {
    const double scale = k < 500 ? 7 : std::pow(10, k % 30 - 20);
    x.push_back(scale * std::uniform_real_distribution<>(-1, 1)(random));
  }
  const std::vector<double> y(x.rbegin(), x.rend());
  using Plain = double (*)(double, double);
  using Example = std::pair<const char*, Plain>;
  for (const auto& [text, plain] : {
           Example{"exp(x)", [](double a, double) { return std::exp(a); }},
           {"erf(x)", [](double a, double) { return std::erf(a); }},
           {"log(x)", [](double a, double) { return std::log(a); }},
           {"2 + sin(x)", [](double a, double) { return 2 + std::sin(a); }},
           {"2 + cos(x)", [](double a, double) { return 2 + std::cos(a); }},
           {"sqrt(abs(x)) / -y", [](double a, double b) { return std::sqrt(std::abs(a)) / -b; }},
           {"floor(x) * y^3", [](double a, double b) { return std::floor(a) * (b * b * b); }},
           {"x < y ? tanh(x) : max(0, y)",
            [](double a, double b) { return a < b ? std::tanh(a) : std::max(0.0, b); }},
           {"(x <= 1) + 2 * (x == 1) - min(y, 0)",
            [](double a, double b) { return (a <= 1) + 2 * (a == 1) - std::min(b, 0.0); }},
       }) {
    const char* formula = text;
    const Plain wanted = plain;
    testing::in_every_way<TypeParam>([&] {
      const auto values = this->evaluated(formula, x, y).values;
      for (std::size_t k = 0; k < x.size(); ++k) {
        const double value = wanted(x[k], y[k]);
        ASSERT_EQ(std::isfinite(values[k]), std::isfinite(value)) << formula << " " << x[k];
        if (!std::isfinite(value)) continue;
        ASSERT_NEAR(values[k], value, 1e-15 * std::abs(value) + 1e-307) << formula << " " << x[k];
      }
    });
  }
}

TYPED_TEST(FormulaOperator, NamesAPlaceThatIsNotFinite) {
  std::vector<double> x(300, 1);
  const std::vector<double> y(300, 2);
  EXPECT_FALSE(this->evaluated("y / x", x, y).failure);
  x[211] = 0;
  EXPECT_EQ(this->evaluated("y / x", x, y).failure, (Variables{0, 2}));
}

TYPED_TEST(FormulaOperator, TakesOneThatNeedsHundredsOfSlots) {
  std::string sum = "0";
  std::string alternating = "0";
  for (int k = 1; k <= 200; ++k) {
    sum += "+x*" + std::to_string(k + 1);
    alternating += (k % 2 == 0 ? "+x*" : "-x*") + std::to_string(k + 1);
  }
  const std::string text = "(" + sum + ") * (" + alternating + ")";
  EXPECT_GT(Program(Formula(text, {"x"}, "here").expression()).slots, 200);
  EXPECT_EQ(this->evaluated(text, {2}, {0}).values.at(0), 2 * 20300 * 2 * 100);
}

}  // namespace
}  // namespace strobeam
