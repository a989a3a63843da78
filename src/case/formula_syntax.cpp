#include "case/formula_syntax.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "case/formula_tokens.hpp"
#include "case/numeral.hpp"
#include "case/text.hpp"

namespace strobeam {
namespace {

constexpr std::size_t longest_for_muparser = 19999;
constexpr int deepest_nesting = 400;

struct Term {
  std::string text;
  bool varies = false;             ///< Other than by the steps of its conditions.
  bool has_steps = false;          ///< Whether it holds a condition.
  std::vector<std::string> masks;  ///< Where any of these is zero, so is the term.
};

/// A term made of others. One that only steps, such as `1 - (r > 1)`, is its own mask.
Term made_of(std::string text, const std::vector<Term>& parts) {
  Term term{std::move(text), std::ranges::any_of(parts, &Term::varies),
            std::ranges::any_of(parts, &Term::has_steps)};
  if (term.has_steps && !term.varies) term.masks = {term.text};
  return term;
}

Term condition(const std::string& text) {
  return {"(" + text + ")", false, true, {"(" + text + ")"}};
}

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

std::string usual_name(const std::string& name) {
  static const std::map<std::string, std::string> names{
      {"arcsin", "asin"},   {"arccos", "acos"},   {"arctan", "atan"},   {"arctan2", "atan2"},
      {"arcsinh", "asinh"}, {"arccosh", "acosh"}, {"arctanh", "atanh"}, {"fabs", "abs"},
      {"absolute", "abs"},  {"minimum", "min"},   {"maximum", "max"},   {"power", "pow"},
      {"remainder", "mod"}, {"sgn", "sign"},      {"where", "if"}};
  const auto found = names.find(name);
  return found != names.end() ? found->second : name;
}

/// A recursive descent, from the loosest binding to the tightest.
class Translator {
 public:
  Translator(const std::string& formula, const Constants& constants,
             const std::function<bool(const std::string&)>& is_known, bool guard_products)
      : tokens_(formula_tokens(formula)),
        constants_(constants),
        is_known_(is_known),
        guard_products_(guard_products) {}

  Translation translate() {
    Term whole = choice();
    if (next().kind != Token::Kind::end) unexpected();
    return {std::move(whole.text), std::move(switches_)};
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

  /// Bounds the recursion, and the text, which masks within masks would double again and again.
  template <class Read>
  Term nested(const Read& read) {
    if (++depth_ > deepest_nesting) throw FormulaSyntaxError("it is nested too deeply");
    Term term = read();
    --depth_;
    if (term.text.size() > longest_for_muparser) throw std::length_error("formula");
    return term;
  }

  static Term select(const Term& test, const Term& yes, const Term& no) {
    Term term = made_of(fmt::format("({}?{}:{})", test.text, yes.text, no.text),
                        {yes, no, condition(test.text)});
    if (no.text == "0") term.masks = {test.text};
    if (yes.text == "0") term.masks = {test.text + "==0"};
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

  // muparser rounds constant operands of && and || to integers, so each is compared with zero.
  Term any_of() {
    Term term = all_of();
    while (take({"||", "|", "or"})) term = condition(term.text + "!=0||" + all_of().text + "!=0");
    return term;
  }

  Term all_of() {
    Term term = negation();
    while (take({"&&", "&", "and"}))
      term = condition(term.text + "!=0&&" + negation().text + "!=0");
    return term;
  }

  Term negation() {
    if (!take({"not"})) return comparison();
    return condition(nested([&] { return negation(); }).text + "==0");
  }

  /// a < b < c means a < b and b < c.
  Term comparison() {
    Term left = sum();
    std::vector<std::string> links;
    while (is_one_of(next().text, {"<", "<=", ">", ">=", "==", "!="})) {
      const std::string sign = tokens_[at_++].text;
      Term right = sum();
      links.push_back(left.text + sign + right.text);
      switches_.push_back(fmt::format("{}-({})", left.text, right.text));
      left = std::move(right);
    }
    return links.empty() ? left : condition(fmt::format("{}", fmt::join(links, "&&")));
  }

  Term sum() {
    Term term = product();
    while (is_one_of(next().text, {"+", "-"})) {
      const std::string sign = tokens_[at_++].text;
      const Term right = product();
      term = made_of(term.text + sign + right.text, {term, right});
    }
    return term;
  }

  /// Where a mask is false the product is zero, even if another factor is not finite there.
  Term product() {
    const std::size_t first = at_;
    Term term = signed_power();
    const std::size_t after_first = at_ - first;
    std::vector<std::string> masks = term.masks;
    while (is_one_of(next().text, {"*", "/"})) {
      const std::string sign = tokens_[at_++].text;
      const Term right = signed_power();
      if (sign == "*") masks.insert(masks.end(), right.masks.begin(), right.masks.end());
      if (sign == "/" && right.varies) switches_.push_back(right.text);
      term = made_of(term.text + sign + right.text, {term, right});
    }
    if (at_ - first == after_first || !term.varies || masks.empty() || !guard_products_)
      return term;
    term.text = fmt::format("(({})?{}:0)", fmt::join(masks, ")*("), term.text);
    term.masks = std::move(masks);
    return term;
  }

  /// -a^b is -(a^b), a^b^c is a^(b^c), and a^-b*c is a^(-b) times c.
  Term signed_power() {
    const auto operand = [&] { return nested([&] { return signed_power(); }); };
    if (take({"+"})) return operand();
    if (take({"!", "~"})) return condition(operand().text + "==0");
    if (take({"-"})) {
      Term term = operand();
      term.text = "(-" + term.text + ")";
      return term;
    }
    Term base = atom();
    if (!take({"^"})) return base;
    const Term exponent = operand();
    const bool positive = is_digit(exponent.text[0]) && exponent.text != "0";
    Term term = made_of(base.text + "^" + exponent.text, {base, exponent});
    if (positive) term.masks = base.masks;
    return term;
  }

  Term atom() {
    if (next().kind == Token::Kind::number) return {tokens_[at_++].text};
    if (take({"("})) {
      Term term = choice();
      expect(")");
      term.text = "(" + term.text + ")";
      return term;
    }
    if (next().kind != Token::Kind::name) unexpected();
    const std::string typed = tokens_[at_++].text;
    if (take({"("})) return call(typed);
    if (const auto found = constants_.find(typed); found != constants_.end())
      return {found->second > 0    ? fmt::format("{}", found->second)
              : found->second == 0 ? "0"
                                   : fmt::format("({})", found->second)};
    const std::string name = lower_case(typed) == "pi" ? "pi" : typed;
    if (!is_known_(name)) throw FormulaSyntaxError(fmt::format("\"{}\" is unknown", typed));
    return {name, name != "pi"};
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
    if (!is_known_(name)) throw FormulaSyntaxError(fmt::format("\"{}\" is unknown", typed));
    if (name == "heaviside" && arguments.size() == 1) arguments.push_back({"0.5"});
    std::vector<std::string> texts(arguments.size());
    std::ranges::transform(arguments, texts.begin(), &Term::text);
    note_switches(name, texts);
    const std::string text = fmt::format("{}({})", name, fmt::join(texts, ","));
    if (is_one_of(name, {"heaviside", "sign"})) return {text, false, true, {text}};
    Term term = made_of(text, arguments);
    if (is_one_of(name, {"max", "min"}) && std::ranges::count(texts, "0") > 0) term.masks = {text};
    return term;
  }

  void note_switches(const std::string& name, const std::vector<std::string>& arguments) {
    const std::string& x = arguments[0];
    if (is_one_of(name, {"floor", "ceil"})) {
      switches_.push_back("sin(pi*(" + x + "))");
    } else if (name == "rint") {
      switches_.push_back("cos(pi*(" + x + "))");
    } else if (is_one_of(name, {"mod", "fmod"})) {
      switches_.push_back(fmt::format("sin(pi*({})/({}))", x, arguments.back()));
    } else if (is_one_of(name, {"min", "max"})) {
      for (std::size_t k = 1; k < arguments.size(); ++k)
        switches_.push_back(fmt::format("{}-({})", arguments[k - 1], arguments[k]));
    } else if (!is_one_of(name, {"sin", "cos"})) {
      switches_.push_back(x);
    }
  }

  std::vector<Token> tokens_;
  const Constants& constants_;
  const std::function<bool(const std::string&)>& is_known_;
  bool guard_products_;
  std::size_t at_ = 0;
  int depth_ = 0;
  std::vector<std::string> switches_;
};

}  // namespace

Translation translate_formula(const std::string& formula, const Constants& constants,
                              const std::function<bool(const std::string&)>& is_known) {
  // Without its guards a formula is right wherever it is finite, and refused elsewhere.
  for (const bool guard_products : {true, false}) {
    try {
      return Translator(formula, constants, is_known, guard_products).translate();
    } catch (const std::length_error&) {
      continue;
    }
  }
  throw FormulaSyntaxError("it is too long");
}

}  // namespace strobeam
