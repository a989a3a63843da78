#include "case/formula_syntax.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <numbers>

#include "case/formula_tokens.hpp"
#include "case/text.hpp"

namespace strobeam {
namespace {

constexpr int deepest_nesting = 400;

struct Term {
  Expression value;
  bool varies = false;            ///< Other than by the steps of its conditions.
  bool has_steps = false;         ///< Whether it holds a condition.
  std::vector<Expression> masks;  ///< Where any of these is zero, so is the term.
};

/// A term made of others. One that only steps, such as `1 - (r > 1)`, is its own mask.
Term made_of(const Expression& value, const std::vector<Term>& parts) {
  Term term{value, std::ranges::any_of(parts, &Term::varies),
            std::ranges::any_of(parts, &Term::has_steps)};
  if (term.has_steps && !term.varies) term.masks = {value};
  return term;
}

Term condition(const Expression& value) {
  return {value, false, true, {value}};
}

Expression is_true(const Expression& value) {
  return where(value, 1, 0);
}

Expression compared(const Expression& left, std::string_view sign, const Expression& right) {
  if (sign == "==" || sign == "!=")
    return sign == "==" ? equal(left, right) : 1 - equal(left, right);
  if (sign[0] == '<') return sign == "<" ? left < right : left <= right;
  return sign == ">" ? right < left : right <= left;
}

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

/// A recursive descent, from the loosest binding to the tightest.
class Parser {
 public:
  Parser(const std::string& formula, const std::vector<std::string>& variables,
         const Constants& constants)
      : tokens_(formula_tokens(formula)), variables_(variables), constants_(constants) {}

  ParsedFormula parse() {
    const Term whole = choice();
    if (next().kind != Token::Kind::end) unexpected();
    return {whole.value, std::move(switches_)};
  }

 private:
  [[nodiscard]] const Token& next() const { return tokens_[at_]; }

  bool take(std::initializer_list<std::string_view> words) {
    const bool found = is_one_of(lower_case(next().text), words);
    if (found) ++at_;
    return found;
  }

  void expect(std::string_view word) {
    if (take({word})) return;
    if (next().kind == Token::Kind::end)
      throw FormulaSyntaxError(fmt::format("a {} is missing", word));
    unexpected();
  }

  [[noreturn]] void unexpected() const {
    const std::string& text = next().text;
    throw FormulaSyntaxError(text.empty()  ? "it ends too soon"
                             : text == "=" ? "= is not an operator (== compares)"
                             : text == "%" ? "% is not an operator (mod(a, b) is the remainder)"
                             : text == "," ? "a comma splits it in two"
                                           : fmt::format("\"{}\" is unexpected there", text));
  }

  /// Bounds the recursion.
  template <class Read>
  Term nested(const Read& read) {
    if (++depth_ > deepest_nesting) throw FormulaSyntaxError("it is nested too deeply");
    Term term = read();
    --depth_;
    return term;
  }

  static Term select(const Term& test, const Term& yes, const Term& no) {
    Term term = made_of(where(test.value, yes.value, no.value), {yes, no, condition(test.value)});
    if (no.value.is(0)) term.masks = {test.value};
    if (yes.value.is(0)) term.masks = {equal(test.value, 0)};
    return term;
  }

  Term choice() {
    return nested([&] {
      const Term first = any_of();
      if (take({"?"})) {
        const Term yes = choice();
        expect(":");
        return select(first, yes, choice());
      }
      if (!take({"if"})) return Term(first);
      const Term test = any_of();
      expect("else");
      return select(test, first, choice());
    });
  }

  Term any_of() {
    Term term = all_of();
    while (take({"||", "|", "or"})) term = condition(where(term.value, 1, is_true(all_of().value)));
    return term;
  }

  Term all_of() {
    Term term = negation();
    while (take({"&&", "&", "and"}))
      term = condition(where(term.value, is_true(negation().value), 0));
    return term;
  }

  Term negation() {
    if (!take({"not"})) return comparison();
    return condition(equal(nested([&] { return negation(); }).value, 0));
  }

  /// a < b < c means a < b and b < c.
  Term comparison() {
    Term term = sum();
    Expression all = 1;
    for (Expression left = term.value;
         is_one_of(next().text, {"<", "<=", ">", ">=", "==", "!="});) {
      const std::string sign = tokens_[at_++].text;
      const Expression right = sum().value;
      all = all * compared(left, sign, right);
      term = condition(all);
      switches_.push_back(left - right);
      left = right;
    }
    return term;
  }

  Term sum() {
    Term term = product();
    while (is_one_of(next().text, {"+", "-"})) {
      const bool adds = tokens_[at_++].text == "+";
      const Term right = product();
      term = made_of(adds ? term.value + right.value : term.value - right.value, {term, right});
    }
    return term;
  }

  /// Where a mask is false the product is zero, even if another factor is not finite there.
  Term product() {
    const std::size_t first = at_;
    Term term = signed_power();
    const std::size_t after_first = at_ - first;
    std::vector<Expression> masks = term.masks;
    while (is_one_of(next().text, {"*", "/"})) {
      const bool multiplies = tokens_[at_++].text == "*";
      const Term right = signed_power();
      if (multiplies) masks.insert(masks.end(), right.masks.begin(), right.masks.end());
      if (!multiplies && right.varies) switches_.push_back(right.value);
      term =
          made_of(multiplies ? term.value * right.value : term.value / right.value, {term, right});
    }
    if (at_ - first == after_first || !term.varies || masks.empty()) return term;
    Expression all = 1;
    for (const Expression& mask : masks) all = where(mask, all, 0);
    term.value = where(all, term.value, 0);
    term.masks = {all};
    return term;
  }

  /// -a^b is -(a^b), a^b^c is a^(b^c), and a^-b*c is a^(-b) times c.
  Term signed_power() {
    const auto operand = [&] { return nested([&] { return signed_power(); }); };
    if (take({"+"})) return operand();
    if (take({"!", "~"})) return condition(equal(operand().value, 0));
    if (take({"-"})) {
      Term term = operand();
      term.value = -term.value;
      return term;
    }
    Term base = atom();
    if (!take({"^"})) return base;
    const Term exponent = operand();
    Term term = made_of({Operation::pow, {base.value, exponent.value}}, {base, exponent});
    if (exponent.value.is_number() && exponent.value.node().number > 0) term.masks = base.masks;
    return term;
  }

  Term atom() {
    if (next().kind == Token::Kind::number) {
      double number = INFINITY;
      const std::string& text = tokens_[at_++].text;
      if (std::from_chars(text.data(), text.data() + text.size(), number).ec != std::errc{})
        return {text.find('-') != std::string::npos ? 0 : number};  // It is beyond any double.
      return {number};
    }
    if (take({"("})) {
      Term term = choice();
      expect(")");
      return term;
    }
    if (next().kind != Token::Kind::name) unexpected();
    const std::string name = tokens_[at_++].text;
    if (take({"("})) return call(name);
    if (const auto found = constants_.find(name); found != constants_.end()) return {found->second};
    if (const auto found = std::ranges::find(variables_, name); found != variables_.end())
      return {Expression::variable(static_cast<int>(found - variables_.begin())), true};
    if (lower_case(name) == "pi") return {std::numbers::pi};
    if (name == "e") return {std::numbers::e};
    throw FormulaSyntaxError(fmt::format("\"{}\" is unknown", name));
  }

  Term call(const std::string& typed) {
    const std::string name = usual_name(lower_case(typed));
    std::vector<Term> arguments;
    do {
      arguments.push_back(choice());
    } while (take({","}));
    expect(")");
    if (name == "if") {
      if (arguments.size() != 3)
        throw FormulaSyntaxError(typed + " takes a condition and two values");
      return select(arguments[0], arguments[1], arguments[2]);
    }
    std::vector<Expression> values(arguments.size());
    std::ranges::transform(arguments, values.begin(), &Term::value);
    const Expression value = call_function(name, values);
    std::ranges::copy(switches_of(name, values), std::back_inserter(switches_));
    if (is_one_of(name, {"heaviside", "sign"})) return condition(value);
    Term term = made_of(value, arguments);
    if (is_one_of(name, {"max", "min"}) &&
        std::ranges::any_of(values, [](const Expression& one) { return one.is(0); }))
      term.masks = {value};
    return term;
  }

  std::vector<Token> tokens_;
  const std::vector<std::string>& variables_;
  const Constants& constants_;
  std::size_t at_ = 0;
  int depth_ = 0;
  std::vector<Expression> switches_;
};

}  // namespace

ParsedFormula parse_formula(const std::string& formula, const std::vector<std::string>& variables,
                            const Constants& constants) {
  return Parser(formula, variables, constants).parse();
}

}  // namespace strobeam
