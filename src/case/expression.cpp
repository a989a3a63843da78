#include "case/expression.hpp"

#include <algorithm>
#include <bit>

namespace strobeam {
namespace {

/// Gives each result the slot of one that is no longer needed, so that few are in use.
void reuse_slots(Program& program) {
  std::vector<std::size_t> last_use(most_variables + program.instructions.size());
  for (std::size_t k = 0; k < program.instructions.size(); ++k) {
    for (const int operand : program.instructions[k].operands) {
      if (operand >= 0) last_use[operand] = k;
    }
  }
  for (const int operand : program.results) {
    if (operand >= 0) last_use[operand] = program.instructions.size();
  }
  std::vector<int> slot_of(last_use.size());
  std::vector<int> vacant;
  for (std::size_t k = 0; k < program.instructions.size(); ++k) {
    Instruction& instruction = program.instructions[k];
    for (int& operand : instruction.operands) {
      if (operand < most_variables) continue;
      const bool is_last = last_use[operand] == k;
      operand = slot_of[operand];
      if (is_last && std::ranges::count(vacant, operand) == 0) vacant.push_back(operand);
    }
    if (vacant.empty()) vacant.push_back(program.slots++);
    instruction.slot = slot_of[instruction.slot] = vacant.back();
    vacant.pop_back();
  }
  for (int& operand : program.results) {
    if (operand >= most_variables) operand = slot_of[operand];
  }
}

}  // namespace

Expression::Expression(double number) : Expression(Node{Operation::number, number, {}}) {}

Expression Expression::variable(int index) {
  return Expression(Node{Operation::variable, static_cast<double>(index), {}});
}

Expression::Expression(Operation what, std::vector<Expression> operands) {
  const Expression first = operands.front();
  const Expression last = operands.back();
  if (what == Operation::select && first.is_number()) {
    *this = first.is(0) ? last : operands[1];
  } else if (std::ranges::all_of(operands, &Expression::is_number)) {
    *this = perform(what, first.node_->number, last.node_->number, 0);
  } else if (what == Operation::pow && (last.is(2) || last.is(3) || last.is(4))) {
    const Expression square = first * first;
    *this = last.is(2) ? square : square * (last.is(3) ? first : square);
  } else if (what == Operation::multiply && (first.is(1) || last.is(1))) {
    *this = first.is(1) ? last : first;
  } else if (what == Operation::add && (first.is(0) || last.is(0))) {
    *this = first.is(0) ? last : first;
  } else {
    *this = Expression(Node{what, 0, std::move(operands)});
  }
}

Expression Expression::of(const std::vector<Expression>& variables) const {
  std::map<const Node*, Expression> done;
  return fold(*this, done, [&](const Node& node, std::vector<Expression> operands) {
    if (node.what == Operation::variable) return variables.at(static_cast<int>(node.number));
    if (node.what == Operation::number) return Expression(node.number);
    return Expression(node.what, std::move(operands));
  });
}

Program::Program(std::span<const Expression> wanted) {
  std::map<const Expression::Node*, int> done;
  std::map<std::int64_t, int> numbers;
  std::map<std::pair<Operation, std::array<int, 3>>, int> known;
  const auto operand_for = [&](const Expression::Node& node, const std::vector<int>& from) {
    if (node.what == Operation::variable) return static_cast<int>(node.number);
    if (node.what == Operation::number) {
      const auto [found, is_new] = numbers.try_emplace(std::bit_cast<std::int64_t>(node.number),
                                                       -1 - static_cast<int>(constants.size()));
      if (is_new) constants.push_back(node.number);
      return found->second;
    }
    std::array<int, 3> operands{};
    std::ranges::copy(from, operands.begin());
    const auto [found, is_new] = known.try_emplace(
        {node.what, operands}, most_variables + static_cast<int>(instructions.size()));
    if (is_new) instructions.push_back({node.what, found->second, operands});
    return found->second;
  };
  for (std::size_t k = 0; k < wanted.size(); ++k)
    results.at(k) = fold(wanted[k], done, operand_for);
  reuse_slots(*this);
}

FormulaCode Program::code() const {
  return {instructions.data(),
          constants.data(),
          static_cast<int>(instructions.size()),
          static_cast<int>(constants.size()),
          slots,
          results,
          nullptr};
}

[[gnu::flatten]] FormulaResults Program::operator()(const Variables& at) const {
  // With the constants just before the slots, an operand is an index.
  constexpr std::size_t usual_values = 128;
  if (constants.size() + slots > usual_values)
    return code()(at, std::vector<double>(slots).data(), 1);
  std::array<double, usual_values> work;
  double* values = std::ranges::reverse_copy(constants, work.data()).out;
  std::ranges::copy(at, values);
  for (const auto& [what, slot, from] : instructions)
    values[slot] = perform(what, values[from[0]], values[from[1]], values[from[2]]);
  FormulaResults found;
  std::ranges::transform(results, found.begin(), [&](int operand) { return values[operand]; });
  return found;
}

}  // namespace strobeam
