#include <algorithm>

#include "kernels/common/grid/line_shift.hpp"
#include "kernels/cpu/grid/tiles-inl.hpp"
#include "kernels/cpu/operator.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// Writes one cache line's worth of output rows.
template <class Real>
void transpose_band(const Transpose<Real>& op, Index band) {
  const Slab& slab = op.slab;
  const Index top = band * Padding<Real>::margin;
  const Index rows = std::min(Padding<Real>::margin, slab.rows - top);
  const Index column = slab.first_row + top;
  transpose(op.in.line(0, 0) + column, op.in.row_stride, op.out.line(top, 0) + slab.first_row,
            op.out.row_stride, slab.rows, rows);
  if (!slab.mirrored) return;
  // The mirrored half is the same copy with both axes reversed.
  Real* const last = op.out.line(top + rows - 1, 0);
  transpose(op.in.line(slab.rows, 0) + slab.n - (column + rows - 1), -op.in.row_stride, last,
            -op.out.row_stride, slab.rows, rows);
}

STROBEAM_DEFINE_TASK(transpose_band, Transpose)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(transpose_band, Transpose)

template <class Real>
void run(Device& device, const Transpose<Real>& op) {
  device.section("transpose", [&] {
    parallel_for(divide_up(op.slab.rows, Padding<Real>::margin),
                 [&](Index band) { transpose_band(op, band); });
  });
}

STROBEAM_OPERATOR(Transpose)

}  // namespace strobeam::cpu
#endif
