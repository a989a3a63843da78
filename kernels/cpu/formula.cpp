#include "kernels/cpu/formula.hpp"

#include <algorithm>

#include "kernels/cpu/functions-inl.hpp"
#include "kernels/cpu/operator.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// One instruction on a batch.
struct InstructionLoop {
  using V = Vector<double>;

  Operation what;
  double* out;
  const double* a;
  const double* b;
  const double* c;

  HWY_NOINLINE void one_by_one(Index first = 0, Index count = FormulaBatch::size) const {
    for (Index k = first; k < first + count; ++k) out[k] = perform(what, a[k], b[k], c[k]);
  }

  template <class Function>
  HWY_INLINE void everywhere(const Function& function) const {
    const InstructionLoop own = *this;
    for (Index k = 0; k < FormulaBatch::size; k += lanes<double>)
      store(function(load(own.a + k), load(own.b + k), load(own.c + k)), own.out + k);
  }

  /// For a function that holds only from `low` to `high`.
  template <class Function>
  HWY_INLINE void within(double low, double high, const Function& function) const {
    const InstructionLoop own = *this;
    for (Index k = 0; k < FormulaBatch::size; k += lanes<double>) {
      const V x = load(own.a + k);
      if (hn::AllTrue(Tag<double>(), hn::And(x >= splat<double>(low), x <= splat<double>(high)))) {
        store(function(x), own.out + k);
      } else {
        one_by_one(k, lanes<double>);
      }
    }
  }

  HWY_INLINE void run(const ErfTable& table) const {
    using O = Operation;
    constexpr Tag<double> d;
    constexpr double largest_angle = 39000;
    const auto truth = [](auto mask)
                           HWY_ATTR { return hn::IfThenElseZero(mask, splat<double>(1)); };
    // clang-format off
    switch (what) {
      case O::negate: return everywhere([](V x, V, V) HWY_ATTR { return hn::Neg(x); });
      case O::abs: return everywhere([](V x, V, V) HWY_ATTR { return hn::Abs(x); });
      case O::floor: return everywhere([](V x, V, V) HWY_ATTR { return hn::Floor(x); });
      case O::sqrt: return everywhere([](V x, V, V) HWY_ATTR { return hn::Sqrt(x); });
      case O::add: return everywhere([](V x, V y, V) HWY_ATTR { return x + y; });
      case O::subtract: return everywhere([](V x, V y, V) HWY_ATTR { return x - y; });
      case O::multiply: return everywhere([](V x, V y, V) HWY_ATTR { return x * y; });
      case O::divide: return everywhere([](V x, V y, V) HWY_ATTR { return x / y; });
      case O::min: return everywhere([](V x, V y, V) HWY_ATTR { return hn::IfThenElse(y < x, y, x); });
      case O::max: return everywhere([](V x, V y, V) HWY_ATTR { return hn::IfThenElse(x < y, y, x); });
      case O::less: return everywhere([&](V x, V y, V) HWY_ATTR { return truth(x < y); });
      case O::less_equal: return everywhere([&](V x, V y, V) HWY_ATTR { return truth(x <= y); });
      case O::equal: return everywhere([&](V x, V y, V) HWY_ATTR { return truth(x == y); });
      case O::select:
        return everywhere([&](V x, V y, V z) HWY_ATTR { return hn::IfThenElse(x == hn::Zero(d), z, y); });
      case O::exp: return within(-1e300, 700, [&](V x) HWY_ATTR { return hn::Exp(d, x); });
      case O::log: return within(1e-300, 1e300, [&](V x) HWY_ATTR { return hn::Log(d, x); });
      case O::sin: return within(-largest_angle, largest_angle, [&](V x) HWY_ATTR { return hn::Sin(d, x); });
      case O::cos: return within(-largest_angle, largest_angle, [&](V x) HWY_ATTR { return hn::Cos(d, x); });
      case O::erf: return within(-1e300, 1e300, [&](V x) HWY_ATTR { return erf_of(x, table); });
      default: return one_by_one();
    }
    // clang-format on
  }
};

HWY_FLATTEN void follow_instructions(const FormulaBatch& batch) {
  static const ErfTable table;
  const FormulaCode& formula = batch.formula();
  for (int k = 0; k < formula.length; ++k) {
    const auto& [what, slot, from] = formula.instructions[k];
    InstructionLoop{what, batch.operand(slot), batch.operand(from[0]), batch.operand(from[1]),
                    batch.operand(from[2])}
        .run(table);
  }
}

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

HWY_EXPORT(follow_instructions);

FormulaBatch::FormulaBatch(const FormulaCode& formula)
    : formula_(formula),
      slots_(scratch<double>((formula.constant_count + formula.slots) * size) +
             formula.constant_count * size) {
  for (int k = 0; k < formula.constant_count; ++k)
    std::fill_n(operand(-1 - k), size, formula.constants[k]);
  std::fill_n(variable(0), most_variables * size, 0);
}

void FormulaBatch::evaluate() const {
  HWY_DYNAMIC_DISPATCH(follow_instructions)(*this);
}

void run(Device& device, const EvaluateFormula& op) {
  constexpr Index in_a_task = 32 * FormulaBatch::size;
  EarliestFailure failure(*op.formula.failure);
  const auto evaluate_task = [&](Index task) {
    const FormulaBatch batch(op.formula);
    const Index end = std::min(op.count, (task + 1) * in_a_task);
    for (Index first = task * in_a_task; first < end; first += FormulaBatch::size) {
      const Index count = std::min(FormulaBatch::size, end - first);
      std::copy_n(op.x + first, count, batch.variable(0));
      std::copy_n(op.y + first, count, batch.variable(1));
      batch.evaluate();
      std::copy_n(batch.result(0), count, op.out + first);
      if (const Index k = batch.first_not_finite(0, count); k < count)
        failure.note(first + k, {batch.variable(0)[k], batch.variable(1)[k]});
    }
  };
  device.section("formula", [&] {
    parallel_for(divide_up(op.count, in_a_task), evaluate_task, Deal::on_demand);
  });
}

Index FormulaBatch::first_not_finite(int which, Index count) const {
  const double* values = result(which);
  double probe = 0;
#pragma omp simd reduction(+ : probe)
  for (Index k = 0; k < count; ++k) probe += 0 * values[k];
  if (probe == 0) return count;
  return std::find_if(values, values + count, [](double x) { return !std::isfinite(x); }) - values;
}

template void apply(Device&, const EvaluateFormula&);

}  // namespace strobeam::cpu
#endif
