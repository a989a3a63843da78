#pragma once

#include <map>
#include <memory>
#include <span>
#include <vector>

#include "kernels/common/formula.hpp"

namespace strobeam {

/// The tree of a formula, which C++ can build with the usual signs. What is constant is worked out
/// at once, and copies share their nodes.
class Expression {
 public:
  Expression(double number = 0);
  Expression(Operation what, std::vector<Expression> operands);
  static Expression variable(int index);
  static std::array<Expression, most_variables> variables() {
    return {variable(0), variable(1), variable(2), variable(3)};
  }

  struct Node {
    Operation what;
    double number;  ///< Or the index of a variable.
    std::vector<Expression> operands;
  };
  [[nodiscard]] const Node& node() const { return *node_; }
  [[nodiscard]] bool is_number() const { return node_->what == Operation::number; }
  [[nodiscard]] bool is(double number) const { return is_number() && node_->number == number; }

  /// With these in place of its variables.
  [[nodiscard]] Expression of(const std::vector<Expression>& variables) const;

  friend Expression operator-(const Expression& a) { return {Operation::negate, {a}}; }
  friend Expression operator+(const Expression& a, const Expression& b) {
    return {Operation::add, {a, b}};
  }
  friend Expression operator-(const Expression& a, const Expression& b) {
    return {Operation::subtract, {a, b}};
  }
  friend Expression operator*(const Expression& a, const Expression& b) {
    return {Operation::multiply, {a, b}};
  }
  friend Expression operator/(const Expression& a, const Expression& b) {
    return {Operation::divide, {a, b}};
  }
  friend Expression operator<(const Expression& a, const Expression& b) {
    return {Operation::less, {a, b}};
  }
  friend Expression operator<=(const Expression& a, const Expression& b) {
    return {Operation::less_equal, {a, b}};
  }
  friend Expression equal(const Expression& a, const Expression& b) {
    return {Operation::equal, {a, b}};
  }
  friend Expression min(const Expression& a, const Expression& b) {
    return {Operation::min, {a, b}};
  }
  friend Expression max(const Expression& a, const Expression& b) {
    return {Operation::max, {a, b}};
  }
  /// test != 0 ? yes : no
  friend Expression where(const Expression& test, const Expression& yes, const Expression& no) {
    return {Operation::select, {test, yes, no}};
  }
  friend Expression abs(const Expression& a) { return {Operation::abs, {a}}; }
  friend Expression floor(const Expression& a) { return {Operation::floor, {a}}; }
  friend Expression sqrt(const Expression& a) { return {Operation::sqrt, {a}}; }
  friend Expression exp(const Expression& a) { return {Operation::exp, {a}}; }
  friend Expression log(const Expression& a) { return {Operation::log, {a}}; }
  friend Expression erfc(const Expression& a) { return {Operation::erfc, {a}}; }
  friend Expression sin(const Expression& a) { return {Operation::sin, {a}}; }
  friend Expression cos(const Expression& a) { return {Operation::cos, {a}}; }

 private:
  explicit Expression(Node node) : node_(std::make_shared<const Node>(std::move(node))) {}

  std::shared_ptr<const Node> node_;
};

/// Calls `body(node, what it gave for the operands)` once for each node, operands first.
template <class Result, class Body>
Result fold(const Expression& expression, std::map<const Expression::Node*, Result>& done,
            const Body& body) {
  const Expression::Node& node = expression.node();
  if (const auto found = done.find(&node); found != done.end()) return found->second;
  std::vector<Result> operands;
  operands.reserve(node.operands.size());
  for (const Expression& operand : node.operands) operands.push_back(fold(operand, done, body));
  return done[&node] = body(node, std::move(operands));
}

inline std::array<Expression, 2> on_circle(const Expression& radius, const Expression& angle) {
  return {radius * cos(angle), radius * sin(angle)};
}

/// Up to `most_results` expressions as instructions. What they have in common is worked out once.
class Program {
 public:
  explicit Program(std::span<const Expression> results);
  explicit Program(const Expression& result = {}) : Program({&result, 1}) {}

  std::vector<Instruction> instructions;
  std::vector<double> constants;
  int slots = most_variables;
  std::array<int, most_results> results{};

  /// In the host's memory, with nowhere to note a failure.
  [[nodiscard]] FormulaCode code() const;
  [[nodiscard]] FormulaResults operator()(const Variables& at) const;

  bool operator==(const Program&) const = default;
};

}  // namespace strobeam
