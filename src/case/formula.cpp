#include "case/formula.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "case/typography.hpp"

namespace strobeam {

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
  ParsedFormula parsed;
  Program program;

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
                 const Constants& constants) {
  Source source{std::move(text), std::move(variables), std::move(origin), {}, Program()};
  if (source.text.size() > longest_formula) {
    refuse("{}: the formula is longer than {} characters; shorten it, or use beam.file",
           source.origin, longest_formula);
  }
  if (source.text.find('\0') != std::string::npos) source.reject("it holds a NUL");
  try {
    source.parsed = parse_formula(source.text, source.variables, constants);
  } catch (const FormulaSyntaxError& error) {
    source.reject(error.what());
  }
  source.program = Program(source.parsed.value);
  source_ = std::make_shared<const Source>(std::move(source));
}

Formula::Formula(std::string name, std::vector<std::string> variables, std::string origin,
                 const Expression& value)
    : source_(std::make_shared<const Source>(Source{
          std::move(name), std::move(variables), std::move(origin), {value}, Program(value)})) {}

const Expression& Formula::expression() const {
  return source_->parsed.value;
}

const Program& Formula::program() const {
  return source_->program;
}

double Formula::operator()(double first, double second, double third, double fourth) const {
  const double value = source_->program({first, second, third, fourth})[0];
  if (!std::isfinite(value)) refuse_at({first, second, third, fourth});
  return value;
}

void Formula::refuse_at(const Variables& point) const {
  std::string place;
  for (std::size_t k = 0; k < source_->variables.size(); ++k)
    place += fmt::format("{} {} = {:g}", k == 0 ? " at" : ",", source_->variables[k], point.at(k));
  refuse("{}: \"{}\" is not finite{}; look for a division by zero, an overflow or a negative root",
         source_->origin, source_->text, place);
}

std::vector<std::function<double(double)>> Formula::switches() const {
  std::vector<std::function<double(double)>> functions;
  std::vector<Program> seen;
  for (const Expression& expression : source_->parsed.switches) {
    const Program program(expression);
    if (std::ranges::count(seen, program) > 0) continue;
    seen.push_back(program);
    functions.emplace_back([program](double x) { return program({x})[0]; });
  }
  return functions;
}

}  // namespace strobeam
