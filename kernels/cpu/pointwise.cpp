// The pointwise operators that gain from the widest vectors.
#include "kernels/cpu/operator.hpp"
#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

template <std::size_t Kind = 0>
HWY_INLINE void run_line(const WidePointwise& any, Index row, Index plane, Index columns) {
  if constexpr (Kind < std::variant_size_v<WidePointwise>) {
    if (any.index() != Kind) return run_line<Kind + 1>(any, row, plane, columns);
    const auto own = std::get<Kind>(any);  // A copy cannot alias the arrays.
#pragma omp simd
    for (Index column = 0; column < columns; ++column) own(row, plane, column);
  }
}

HWY_FLATTEN void pointwise_line(const WidePointwise& op, Index row, Index plane, Index columns) {
  run_line(op, row, plane, columns);
}

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

HWY_EXPORT(pointwise_line);

void for_each_widely(const Extent& extent, const WidePointwise& op) {
  parallel_for(extent.rows * extent.planes, [&](Index line) {
    HWY_DYNAMIC_DISPATCH(pointwise_line)
    (op, line / extent.planes, line % extent.planes, extent.columns);
  });
}

}  // namespace strobeam::cpu
#endif
