#include "case/formula.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <muParser.h>

#include <cmath>
#include <numbers>
#include <set>

#include "case/numeral.hpp"
#include "core/fail.hpp"

namespace strobeam {
namespace {

std::unique_ptr<mu::Parser> make_parser(const std::vector<std::string>& variables,
                                        std::array<double, 4>& arguments) {
  auto parser = std::make_unique<mu::Parser>();
  parser->ClearConst();
  parser->DefineConst("pi", std::numbers::pi);
  parser->DefineConst("e", std::numbers::e);
  parser->DefineFun("erf", +[](double x) { return std::erf(x); });
  parser->DefineFun("erfc", +[](double x) { return std::erfc(x); });
  parser->DefineFun("floor", +[](double x) { return std::floor(x); });
  parser->DefineFun("ceil", +[](double x) { return std::ceil(x); });
  parser->DefineFun("cbrt", +[](double x) { return std::cbrt(x); });
  parser->DefineFun("expm1", +[](double x) { return std::expm1(x); });
  parser->DefineFun("log1p", +[](double x) { return std::log1p(x); });
  parser->DefineFun("square", +[](double x) { return x * x; });
  parser->DefineFun("pow", +[](double x, double y) { return std::pow(x, y); });
  parser->DefineFun("hypot", +[](double x, double y) { return std::hypot(x, y); });
  parser->DefineFun("mod", +[](double x, double y) { return x - y * std::floor(x / y); });
  parser->DefineFun("fmod", +[](double x, double y) { return std::fmod(x, y); });
  parser->DefineFun(
      "heaviside", +[](double x, double at_zero) { return x == 0  ? at_zero
                                                          : x > 0 ? 1.0
                                                                  : 0.0; });
  for (std::size_t k = 0; k < variables.size(); ++k)
    parser->DefineVar(variables[k], &arguments.at(k));
  return parser;
}

}  // namespace

std::string decimal_comma_hint(const std::string& text) {
  for (std::size_t k = 1; k + 1 < text.size(); ++k) {
    if (text[k] == ',' && is_digit(text[k - 1]) && is_digit(text[k + 1])) {
      return "; if that is a decimal comma, write a decimal point instead";
    }
  }
  return {};
}

struct Formula::Source {
  std::string text;
  std::vector<std::string> variables;
  std::string origin;
  Translation translation;

  [[noreturn]] void reject(const std::string& why) const {
    const std::string hint = decimal_comma_hint(text);
    refuse("{}: cannot read the formula \"{}\": {}{}", origin, text, why,
           !hint.empty() ? hint
                         : fmt::format("; it may use numbers, functions, pi{}{}, epsilon and the "
                                       "names under [constants], with * in every product",
                                       variables.empty() ? "" : ", ", fmt::join(variables, ", ")));
  }
};

Formula::Formula(std::string text, std::vector<std::string> variables, std::string origin,
                 const Constants& constants)
    : parser_(make_parser(variables, arguments_)) {
  Source source{std::move(text), std::move(variables), std::move(origin)};
  if (source.text.size() > longest_formula) {
    refuse("{}: the formula is longer than {} characters; shorten it, or use beam.file",
           source.origin, longest_formula);
  }
  if (source.text.find('\0') != std::string::npos) source.reject("it holds a NUL");
  try {
    source.translation = translate_formula(source.text, constants, [&](const std::string& name) {
      return parser_->GetVar().contains(name) || parser_->GetConst().contains(name) ||
             parser_->GetFunDef().contains(name);
    });
    parser_->SetExpr(source.translation.text);
    parser_->Eval();
  } catch (const FormulaSyntaxError& error) {
    source.reject(error.what());
  } catch (const mu::ParserError& error) {
    // Its positions are in the translation, which the user has not seen.
    const std::string& why = error.GetMsg();
    source.reject(why.substr(0, why.find(" at ")));
  }
  source_ = std::make_shared<const Source>(std::move(source));
}

Formula::Formula(const Formula& other)
    : source_(other.source_), parser_(make_parser(source_->variables, arguments_)) {
  parser_->SetExpr(source_->translation.text);
}

Formula::~Formula() = default;

double Formula::operator()(double first, double second, double third, double fourth) const {
  arguments_ = {first, second, third, fourth};
  const double value = parser_->Eval();
  if (std::isfinite(value)) return value;
  std::string place;
  for (std::size_t k = 0; k < source_->variables.size(); ++k) {
    place +=
        fmt::format("{} {} = {:g}", k == 0 ? " at" : ",", source_->variables[k], arguments_.at(k));
  }
  refuse("{}: \"{}\" is not finite{}; look for a division by zero, an overflow or a negative root",
         source_->origin, source_->text, place);
}

std::vector<std::function<double(double)>> Formula::switches() const {
  std::vector<std::function<double(double)>> functions;
  std::set<std::string> seen;
  for (const std::string& text : source_->translation.switches) {
    if (!seen.insert(text).second) continue;
    const auto own = std::make_shared<Formula>(*this);
    own->parser_->SetExpr(text);
    functions.emplace_back([own](double x) {
      own->arguments_[0] = x;
      return own->parser_->Eval();
    });
  }
  return functions;
}

}  // namespace strobeam
