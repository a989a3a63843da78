// One task sums one plane. Lines that run down the columns are first copied side by side.
#include <algorithm>
#include <array>

#include "kernels/common/grid/shear.hpp"
#include "kernels/cpu/grid/tiles-inl.hpp"
#include "kernels/cpu/operator.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// Adds one line, whose cell 0 lies at node `first_cell`. Seven zeros must precede and follow it.
template <class Real>
HWY_INLINE void add_line(const ShearDensity<Real>& op, Index plane, double shear, Index line,
                         double scale, const Real* values, Index count, Index first_cell) {
  std::array<Vector<double>, shear_points> weights;
  for (int a = 0; a < shear_points; ++a) {
    weights[a] = splat<double>(scale * op.shears.weight(plane, line, a));
  }
  double* rho = op.density.centre(plane) + first_cell + op.shears.first_node(shear, line);
  for (Index k = 0; k < count + shear_points - 1; k += lanes<double>) {
    auto even = load(rho + k);
    auto odd = hn::Zero(Tag<double>());
#pragma GCC unroll 4
    for (int a = 0; a < shear_points; a += 2) {
      even = hn::MulAdd(weights[a], load_widened(values + k - a), even);
      odd = hn::MulAdd(weights[a + 1], load_widened(values + k - a - 1), odd);
    }
    store(even + odd, rho + k);
  }
}

template <class Real>
void sum_sheared(const ShearDensity<Real>& op, Index plane) {
  const Slab& slab = op.slab;
  const Direction& along = op.directions[plane];
  const double shear = along.shear();
  const double scale = slab.spacing / std::abs(along.node_spacing);
  std::fill_n(op.density.centre(plane) - op.density.reach, op.density.length(), 0.0);

  constexpr Index margin = 2 * Padding<Real>::margin;
  constexpr Index group = Padding<Real>::margin;
  const Index length = round_up(slab.n, 2 * margin) + 2 * margin + group;
  Real* const lines = scratch<Real>(group * length) + margin;
  std::fill_n(lines - margin, group * length, Real{0});
  if (along.along_rows()) {
    for (Index row = 0; row < slab.rows; ++row) {
      std::copy_n(op.f.line(row, plane), slab.n, lines);
      for (Index j = 0; j < slab.n; j += group) {
        prefetch(op.f.line(row + 2, plane) + j);
      }
      add_line(op, plane, shear, slab.row_offset(row), scale * slab.share(row), lines, slab.n,
               slab.column_offset(0));
    }
    return;
  }
  for (Index first = 0; first < slab.n; first += group) {
    const Real* columns = op.f.line(0, plane) + first;
    for (Index row = 0; row < slab.rows; ++row) {
      prefetch(columns + row * op.f.row_stride + 2 * group);
    }
    transpose(columns, op.f.row_stride, lines, length, slab.rows, group);
    for (Index t = 0; t < std::min(group, slab.n - first); ++t) {
      lines[t * length] *= static_cast<Real>(slab.share(0));
      add_line(op, plane, shear, slab.column_offset(first + t), scale, lines + t * length,
               slab.rows, slab.row_offset(0));
    }
  }
}

STROBEAM_DEFINE_TASK(sum_sheared, ShearDensity)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(sum_sheared, ShearDensity)

template <class Real>
void run(Device& device, const ShearDensity<Real>& op) {
  device.section("density", [&] {
    parallel_for(op.slab.planes, [&](Index plane) { sum_sheared(op, plane); });
  });
}

STROBEAM_OPERATOR(ShearDensity)

}  // namespace strobeam::cpu
#endif
