#include "finder/finder.hpp"

#include <Eigen/Core>
#include <optional>

#include "finder/interval.hpp"

namespace strobeam::finder {
namespace {

bool is_never_negative(const Expression& formula) {
  Box everywhere;
  everywhere.fill({-INFINITY, INFINITY});
  return bounds_of(Program(formula), everywhere).low >= 0;
}

/// w^T form w, where w is the variables and then 1.
struct Quadratic {
  static constexpr int one = most_variables;
  using Form = Eigen::Matrix<double, one + 1, one + 1>;
  using Line = Eigen::Vector<double, one + 1>;

  Form form;
  int degree;

  static Quadratic of(const Line& a, const Line& b, int degree) {
    return {(a * b.transpose() + b * a.transpose()) / 2, degree};
  }
  /// If its degree is below two.
  [[nodiscard]] Line line() const { return 2 * form.col(one) - form(one, one) * Line::Unit(one); }
};

Expression expression_of(const Quadratic::Line& line) {
  Expression sum = line[Quadratic::one];
  for (int k = 0; k < Quadratic::one; ++k) {
    if (line[k] != 0) sum = sum + line[k] * Expression::variable(k);
  }
  return sum;
}

Expression as_squares(Quadratic::Form form) {
  const Quadratic::Form first = form;
  Expression sum = 0;
  for (int k = 0; k < Quadratic::one; ++k) {
    const double pivot = form(k, k);
    if (pivot == 0) continue;
    const Quadratic::Line line = form.col(k) / pivot;
    const Expression root = expression_of(line);
    sum = sum + pivot * (root * root);
    form -= pivot * line * line.transpose();
    form = (form.array().abs() <= 1e-13 * first.array().abs()).select(0, form);
    form.row(k).setZero();
    form.col(k).setZero();
  }
  for (int k = 0; k < Quadratic::one; ++k) {
    Quadratic::Line line = 2 * form.col(k);
    line.head(k).setZero();
    line[k] /= 2;
    if (!line.isZero(0)) sum = sum + Expression::variable(k) * expression_of(line);
  }
  return sum + form(Quadratic::one, Quadratic::one);
}

/// A part of a formula, and its coefficients if it is at most quadratic.
struct Rewritten {
  Expression value;
  std::optional<Quadratic> quadratic;

  [[nodiscard]] Expression finished() const {
    if (!quadratic) return value;
    return quadratic->degree == 2 ? as_squares(quadratic->form) : expression_of(quadratic->line());
  }
};

std::optional<Quadratic> combined(Operation what, const Quadratic& a, const Quadratic& b) {
  const int degree = std::max(a.degree, b.degree);
  if (what == Operation::negate) return Quadratic{-a.form, degree};
  if (what == Operation::add) return Quadratic{a.form + b.form, degree};
  if (what == Operation::subtract) return Quadratic{a.form - b.form, degree};
  const double factor = b.form(Quadratic::one, Quadratic::one);
  if (what == Operation::divide && b.degree == 0) return Quadratic{a.form / factor, degree};
  if (what != Operation::multiply || a.degree + b.degree > 2) return std::nullopt;
  if (b.degree == 0) return Quadratic{a.form * factor, degree};
  return a.degree == 0 ? combined(what, b, a) : Quadratic::of(a.line(), b.line(), 2);
}

}  // namespace

std::vector<Expression> terms_of(const Expression& formula) {
  constexpr std::size_t most_terms = 512;
  const auto& [what, number, operands] = formula.node();
  const bool is_sum = what == Operation::add || what == Operation::max;
  const bool is_product = what == Operation::multiply || what == Operation::divide;
  if (!is_sum && !is_product) return {formula};
  if (!is_never_negative(operands[0]) || !is_never_negative(operands[1])) return {formula};
  // A factor such as 1 + r^2 only shapes the part that it multiplies.
  const auto apart = [](const Expression& operand) {
    const std::vector<Expression> terms = terms_of(operand);
    return std::ranges::any_of(terms, &Expression::is_number) ? std::vector{operand} : terms;
  };
  std::vector<Expression> terms;
  if (is_sum) {
    for (const Expression& operand : operands)
      std::ranges::copy(terms_of(operand), std::back_inserter(terms));
  } else {
    const auto seconds = what == Operation::divide ? std::vector{operands[1]} : apart(operands[1]);
    for (const Expression& first : apart(operands[0])) {
      for (const Expression& second : seconds) terms.emplace_back(what, std::vector{first, second});
    }
  }
  return terms.size() > most_terms ? std::vector{formula} : terms;
}

Expression with_squares_completed(const Expression& formula) {
  using Line = Quadratic::Line;
  const Line one = Line::Unit(Quadratic::one);
  std::map<const Expression::Node*, Rewritten> done;
  const auto rewrite = [&](const Expression::Node& node,
                           const std::vector<Rewritten>& operands) -> Rewritten {
    if (node.what == Operation::number) return {0, Quadratic::of(node.number * one, one, 0)};
    if (node.what == Operation::variable)
      return {0, Quadratic::of(Line::Unit(static_cast<int>(node.number)), one, 1)};
    const auto& a = operands.front().quadratic;
    const auto& b = operands.back().quadratic;
    if (const auto found = a && b ? combined(node.what, *a, *b) : std::nullopt) return {0, found};
    std::vector<Expression> finished(operands.size());
    std::ranges::transform(operands, finished.begin(), &Rewritten::finished);
    return {{node.what, finished}, std::nullopt};
  };
  return fold(formula, done, rewrite).finished();
}

}  // namespace strobeam::finder
