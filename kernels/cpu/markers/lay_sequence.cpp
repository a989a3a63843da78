#include <algorithm>

#include "kernels/common/markers/laying.hpp"
#include "kernels/cpu/formula.hpp"
#include "kernels/cpu/operator.hpp"

#ifndef STROBEAM_LAID_SEQUENCE
#define STROBEAM_LAID_SEQUENCE
namespace strobeam::cpu {

template <class Real>
struct LaidSequence {
  static constexpr Index in_a_task = 64 * markers::group_size;

  markers::LaySequence<Real> op;
  EarliestFailure& failure;
  /// Sobol's digits for the numbers within a group.
  std::array<std::array<markers::CubeSequence::Digits, markers::group_size>, 4> low_digits;
};

}  // namespace strobeam::cpu
#endif

#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// The points of the group that starts at `number`, as the variables from `lane` on.
template <class Real>
HWY_INLINE void place_group(const LaidSequence<Real>& job, Index number, const FormulaBatch& batch,
                            Index lane) {
  const markers::CubeSequence& points = job.op.points;
  for (Index k = 0; points.golden_count > 0 && k < markers::group_size; ++k) {
    const Variables point = points[number + k];
    for (int axis = 0; axis < 2; ++axis) batch.variable(axis)[lane + k] = point[axis];
  }
  for (int axis = 0; points.golden_count == 0 && axis < 4; ++axis) {
    const auto high = points.digits(axis, number);
    double* HWY_RESTRICT out = batch.variable(axis) + lane;
    for (Index k = 0; k < markers::group_size; ++k)
      out[k] = points.scrambled(axis, high ^ job.low_digits[axis][k]);
  }
}

template <class Real>
HWY_INLINE void store_group(const markers::Laying<Real>& laying, Index marker,
                            const FormulaBatch& batch, Index lane) {
  using markers::group_size;
  Real* values = laying.markers.at(marker);
  const auto left = splat<double>(laying.count - laying.first - marker);
  for (Index k = 0; k < group_size; k += lanes<double>) {
    const auto weight = hn::IfThenElseZero(hn::Iota(Tag<double>(), static_cast<double>(k)) < left,
                                           load(batch.result(4) + lane + k));
    for (int a = 0; a < 4; ++a)
      store_narrowed(
          hn::IfThenElseZero(weight > splat<double>(0), load(batch.result(a) + lane + k)),
          values + a * group_size + k);
    store_narrowed(weight * splat<double>(laying.charge),
                   values + laying.markers.charge_offset() + k);
  }
}

template <class Real>
HWY_FLATTEN void lay_points(const LaidSequence<Real>& job, Index task) {
  const markers::Laying<Real>& laying = job.op.laying;
  const FormulaBatch batch(laying.formula);
  const Index end = std::min(laying.markers.count(), (task + 1) * job.in_a_task);
  for (Index first = task * job.in_a_task; first < end; first += FormulaBatch::size) {
    const Index count = std::min(FormulaBatch::size, end - first);
    for (Index lane = 0; lane < count; lane += markers::group_size)
      place_group(job, laying.first + first + lane, batch, lane);
    batch.evaluate();
    for (Index lane = 0; lane < count; lane += markers::group_size)
      store_group(laying, first + lane, batch, lane);
    const Index wanted = std::clamp<Index>(laying.count - laying.first - first, 0, count);
    if (const Index k = batch.first_not_finite(4, wanted); k < wanted)
      job.failure.note(first + k, batch.place_of(k));
  }
}

STROBEAM_DEFINE_TASK(lay_points, LaidSequence)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(lay_points, LaidSequence)

template <class Real>
void run(Device& device, const markers::LaySequence<Real>& op) {
  EarliestFailure failure(*op.laying.formula.failure);
  LaidSequence<Real> job{op, failure};
  for (int axis = 0; axis < 4; ++axis) {
    for (Index k = 0; k < markers::group_size; ++k)
      job.low_digits[axis][k] = op.points.digits(axis, k);
  }
  device.section("laying", [&] {
    parallel_for(divide_up(op.laying.markers.count(), job.in_a_task),
                 [&](Index task) { lay_points(job, task); });
  });
}

STROBEAM_OPERATOR(markers::LaySequence)

}  // namespace strobeam::cpu
#endif
