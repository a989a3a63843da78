// A formula as a list of instructions, which the host and every back end can follow.
#pragma once

#include <array>
#include <cmath>

#include "base/portable.hpp"

namespace strobeam {

// clang-format off
enum class Operation {
  number, variable,
  // Of one operand.
  negate, abs, sign, floor, ceil, sqrt, cbrt, exp, expm1, log, log1p, log2, log10, erf, erfc,
  sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, asinh, acosh, atanh,
  // Of two.
  add, subtract, multiply, divide, pow, hypot, atan2, fmod, min, max, less, less_equal, equal,
  // Of three: a != 0 ? b : c.
  select
};
// clang-format on

STROBEAM_HD inline double perform(Operation what, double a, double b, double c) {
  using O = Operation;
  // clang-format off
  switch (what) {
    case O::negate: return -a;
    case O::abs: return std::abs(a);
    case O::sign: return a < 0 ? -1 : a > 0 ? 1 : 0;
    case O::floor: return std::floor(a);
    case O::ceil: return std::ceil(a);
    case O::sqrt: return std::sqrt(a);
    case O::cbrt: return std::cbrt(a);
    case O::exp: return std::exp(a);
    case O::expm1: return std::expm1(a);
    case O::log: return std::log(a);
    case O::log1p: return std::log1p(a);
    case O::log2: return std::log2(a);
    case O::log10: return std::log10(a);
    case O::erf: return std::erf(a);
    case O::erfc: return std::erfc(a);
    case O::sin: return std::sin(a);
    case O::cos: return std::cos(a);
    case O::tan: return std::tan(a);
    case O::asin: return std::asin(a);
    case O::acos: return std::acos(a);
    case O::atan: return std::atan(a);
    case O::sinh: return std::sinh(a);
    case O::cosh: return std::cosh(a);
    case O::tanh: return std::tanh(a);
    case O::asinh: return std::asinh(a);
    case O::acosh: return std::acosh(a);
    case O::atanh: return std::atanh(a);
    case O::add: return a + b;
    case O::subtract: return a - b;
    case O::multiply: return a * b;
    case O::divide: return a / b;
    case O::pow: return std::pow(a, b);
    case O::hypot: return std::hypot(a, b);
    case O::atan2: return std::atan2(a, b);
    case O::fmod: return std::fmod(a, b);
    case O::min: return b < a ? b : a;
    case O::max: return a < b ? b : a;
    case O::less: return a < b ? 1 : 0;
    case O::less_equal: return a <= b ? 1 : 0;
    case O::equal: return a == b ? 1 : 0;
    case O::select: return a != 0 ? b : c;
    default: return a;
  }
  // clang-format on
}

inline constexpr int most_variables = 4;
inline constexpr int most_results = 5;

using Variables = std::array<double, most_variables>;
using FormulaResults = std::array<double, most_results>;

/// An operand from zero up is a slot, of which the first hold the variables. Operand -1 - k is the
/// constant k.
struct Instruction {
  Operation what;
  int slot;  ///< That takes the result.
  std::array<int, 3> operands;

  bool operator==(const Instruction&) const = default;
};

/// Where a formula's value was not finite.
struct FormulaFailure {
  unsigned count;
  Variables place;
};

/// A view of a formula in a back end's memory.
struct FormulaCode {
  const Instruction* instructions;
  const double* constants;
  int length;
  int constant_count;
  int slots;
  std::array<int, most_results> results;  ///< As operands.
  FormulaFailure* failure;

  /// At one point. `work` has room for the slots, `stride` apart.
  STROBEAM_HD FormulaResults operator()(const Variables& at, double* work, Index stride) const {
    const auto value = [&](int operand) {
      return operand < 0 ? constants[-1 - operand] : work[operand * stride];
    };
    for (int k = 0; k < most_variables; ++k) work[k * stride] = at[k];
    for (int k = 0; k < length; ++k) {
      const Instruction& next = instructions[k];
      work[next.slot * stride] = perform(next.what, value(next.operands[0]),
                                         value(next.operands[1]), value(next.operands[2]));
    }
    FormulaResults found{};
    for (int k = 0; k < most_results; ++k) found[k] = value(results[k]);
    return found;
  }
};

/// out = the formula's first result at (x, y). `out` may be either of those.
struct EvaluateFormula {
  FormulaCode formula;
  const double* x;
  const double* y;
  double* out;
  Index count;
};

}  // namespace strobeam
