#include "case/formula_syntax.hpp"

#include <fmt/format.h>

#include <map>
#include <numbers>
#include <numeric>

namespace strobeam {

std::string usual_name(const std::string& name) {
  static const std::map<std::string, std::string> names{
      {"arcsin", "asin"},   {"arccos", "acos"},   {"arctan", "atan"},   {"arctan2", "atan2"},
      {"arcsinh", "asinh"}, {"arccosh", "acosh"}, {"arctanh", "atanh"}, {"fabs", "abs"},
      {"absolute", "abs"},  {"minimum", "min"},   {"maximum", "max"},   {"power", "pow"},
      {"remainder", "mod"}, {"sgn", "sign"},      {"where", "if"},      {"ln", "log"}};
  const auto found = names.find(name);
  return found != names.end() ? found->second : name;
}

Expression call_function(const std::string& name, const std::vector<Expression>& arguments) {
  using O = Operation;
  static const std::map<std::string, O> plain{
      {"abs", O::abs},     {"sign", O::sign},   {"floor", O::floor}, {"ceil", O::ceil},
      {"sqrt", O::sqrt},   {"cbrt", O::cbrt},   {"exp", O::exp},     {"expm1", O::expm1},
      {"log", O::log},     {"log1p", O::log1p}, {"log2", O::log2},   {"log10", O::log10},
      {"erf", O::erf},     {"erfc", O::erfc},   {"sin", O::sin},     {"cos", O::cos},
      {"tan", O::tan},     {"asin", O::asin},   {"acos", O::acos},   {"atan", O::atan},
      {"sinh", O::sinh},   {"cosh", O::cosh},   {"tanh", O::tanh},   {"asinh", O::asinh},
      {"acosh", O::acosh}, {"atanh", O::atanh}, {"pow", O::pow},     {"hypot", O::hypot},
      {"atan2", O::atan2}, {"fmod", O::fmod}};
  const auto taking = [&](std::size_t count, const Expression& value) {
    if (arguments.size() == count) return value;
    throw FormulaSyntaxError(fmt::format("{} takes {}, and not {}", name,
                                         count == 1 ? "one value" : "two values",
                                         arguments.size()));
  };
  const Expression& x = arguments.front();
  const Expression& y = arguments.back();
  const auto over_all = [&](O what) {
    return std::accumulate(arguments.begin() + 1, arguments.end(), x,
                           [&](const Expression& so_far, const Expression& next) {
                             return Expression(what, {so_far, next});
                           });
  };
  if (const auto found = plain.find(name); found != plain.end())
    return taking(found->second < O::add ? 1 : 2, {found->second, arguments});
  if (name == "square") return taking(1, x * x);
  if (name == "rint") return taking(1, floor(x + 0.5));
  if (name == "mod") return taking(2, x - y * floor(x / y));
  if (name == "heaviside")
    return arguments.size() == 1 ? where(equal(x, 0), 0.5, 0 < x)
                                 : taking(2, where(equal(x, 0), y, 0 < x));
  if (name == "min" || name == "max") return over_all(name == "min" ? O::min : O::max);
  if (name == "sum") return over_all(O::add);
  if (name == "avg") return over_all(O::add) / static_cast<double>(arguments.size());
  throw FormulaSyntaxError(fmt::format("\"{}\" is unknown", name));
}

std::vector<Expression> switches_of(const std::string& name,
                                    const std::vector<Expression>& arguments) {
  const Expression turns = std::numbers::pi * arguments[0];
  if (name == "floor" || name == "ceil") return {sin(turns)};
  if (name == "rint") return {cos(turns)};
  if (name == "mod" || name == "fmod") return {sin(turns / arguments.back())};
  if (name == "sin" || name == "cos") return {};
  if (name != "min" && name != "max") return {arguments[0]};
  std::vector<Expression> differences;
  for (std::size_t k = 1; k < arguments.size(); ++k)
    differences.push_back(arguments[k - 1] - arguments[k]);
  return differences;
}

}  // namespace strobeam
