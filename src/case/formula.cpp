#include "case/formula.hpp"

#include <fmt/format.h>
#include <muParser.h>

#include <cmath>
#include <numbers>

#include "case/text.hpp"
#include "model/fail.hpp"

namespace strobeam {
namespace {

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// Whether the number that ends just before `at` follows a / or a ^.
bool follows_division_or_power(const std::string& text, std::size_t at) {
  const auto number = text.find_last_not_of("0123456789.", at - 1);
  const auto sign = number == std::string::npos ? number : text.find_last_not_of(" +-", number);
  return sign != std::string::npos && (text[sign] == '/' || text[sign] == '^');
}

/// Spells "2π" as "2*pi", except after / or ^, where it could be read in two ways.
void spell_letter(std::string& text, std::string_view letter, const std::string& name) {
  for (auto at = text.find(letter); at != std::string::npos; at = text.find(letter, at)) {
    const bool factor = at > 0 && is_digit(text[at - 1]) && !follows_division_or_power(text, at);
    text.replace(at, letter.size(), factor ? "*" + name : name);
  }
}

std::string in_parser_syntax(std::string text) {
  using Spelling = std::pair<std::string_view, std::string_view>;
  for (const auto& [from, to] : {Spelling{"**", "^"},
                                 {"−", "-"},
                                 {"×", "*"},
                                 {"·", "*"},
                                 {"²", "^2"},
                                 {"³", "^3"},
                                 {"\u00a0", " "},
                                 {"\n", " "},
                                 {"\t", " "}}) {
    replace_all(text, from, to);
  }
  spell_letter(text, "π", "pi");
  spell_letter(text, "τ", "tau");
  // The parser takes no space between a function and its bracket.
  while (text.find(" (") != std::string::npos) replace_all(text, " (", "(");
  return text;
}

bool has_assignment(std::string text) {
  for (const char* comparison : {"==", "<=", ">=", "!="}) replace_all(text, comparison, "");
  return text.find('=') != std::string::npos;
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

Formula::Formula(std::string text, std::vector<std::string> variables, std::string origin)
    : text_(std::move(text)),
      variables_(std::move(variables)),
      origin_(std::move(origin)),
      parser_(std::make_unique<mu::Parser>()) {
  if (text_.size() > longest_formula) {
    refuse("{}: the formula is longer than {} characters; shorten it, or use beam.file", origin_,
           longest_formula);
  }
  const auto reject = [&](const std::string& why) {
    const std::string hint = decimal_comma_hint(text_);
    refuse("{}: cannot read the formula \"{}\": {}{}", origin_, text_, why,
           !hint.empty()
               ? hint
               : fmt::format("; it may use numbers, functions, pi{}{}, with * in every product",
                             variables_.empty() ? "" : ", ", fmt::join(variables_, ", ")));
  };
  if (has_assignment(text_)) reject("= is not an operator (== compares)");
  if (text_.find_first_of(std::string_view("\"\0", 2)) != std::string::npos)
    reject("it holds a quote or a NUL");
  try {
    parser_->ClearConst();
    parser_->DefineConst("pi", std::numbers::pi);
    parser_->DefineFun("erf", +[](double x) { return std::erf(x); });
    parser_->DefineFun("erfc", +[](double x) { return std::erfc(x); });
    parser_->DefineFun("floor", +[](double x) { return std::floor(x); });
    parser_->DefineFun("ceil", +[](double x) { return std::ceil(x); });
    parser_->DefineFun("pow", +[](double x, double y) { return std::pow(x, y); });
    parser_->DefineFun("hypot", +[](double x, double y) { return std::hypot(x, y); });
    parser_->DefineFun("mod", +[](double x, double y) { return x - y * std::floor(x / y); });
    for (std::size_t k = 0; k < variables_.size(); ++k)
      parser_->DefineVar(variables_[k], &arguments_.at(k));
    parser_->SetExpr(in_parser_syntax(text_));
    parser_->Eval();
  } catch (const mu::ParserError& error) {
    std::string why = error.GetMsg();
    if (why.ends_with('.')) why.pop_back();
    reject(why);
  }
  if (parser_->GetNumResults() != 1) reject("a comma splits it in two");
}

Formula::~Formula() = default;

double Formula::operator()(double first, double second) const {
  arguments_ = {first, second};
  const double value = parser_->Eval();
  if (std::isfinite(value)) return value;
  std::string place;
  for (std::size_t k = 0; k < variables_.size(); ++k) {
    place += fmt::format("{} {} = {:g}", k == 0 ? " at" : ",", variables_[k], arguments_.at(k));
  }
  refuse("{}: \"{}\" is not finite{}; look for a division by zero, an overflow or a negative root",
         origin_, text_, place);
}

}  // namespace strobeam
