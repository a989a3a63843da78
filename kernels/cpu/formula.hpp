#pragma once

#include <mutex>

#include "kernels/common/formula.hpp"

namespace strobeam::cpu {

/// A formula at many points at once, so that each instruction is a vector loop. It lives in its
/// thread's scratch memory.
class FormulaBatch {
 public:
  static constexpr Index size = 128;

  explicit FormulaBatch(const FormulaCode& formula);

  [[nodiscard]] double* operand(int which) const { return slots_ + which * size; }
  [[nodiscard]] double* variable(int k) const { return operand(k); }
  [[nodiscard]] const double* result(int k) const { return operand(formula_.results[k]); }
  [[nodiscard]] const FormulaCode& formula() const { return formula_; }
  /// It keeps the variables.
  void evaluate() const;
  /// Among the first `count` points, the first at which that result is not finite; or `count`.
  [[nodiscard]] Index first_not_finite(int which, Index count) const;
  /// The first four results at a point.
  [[nodiscard]] Variables place_of(Index k) const {
    return {result(0)[k], result(1)[k], result(2)[k], result(3)[k]};
  }

 private:
  FormulaCode formula_;
  double* slots_;
};

/// Keeps the failure of the earliest point, so that an error does not depend on the threads.
class EarliestFailure {
 public:
  explicit EarliestFailure(FormulaFailure& failure)
      : failure_(failure), earliest_(failure.count > 0 ? -1 : INT64_MAX) {}

  void note(Index point, const Variables& place) {
    const std::scoped_lock lock(mutex_);
    if (point > earliest_) return;
    earliest_ = point;
    failure_ = {1, place};
  }

 private:
  FormulaFailure& failure_;
  Index earliest_;
  std::mutex mutex_;
};

}  // namespace strobeam::cpu
