// One task is a band of rows in one plane: g f is formed in the cache, and then differenced.
#include <algorithm>
#include <array>

#include "kernels/common/grid/shear.hpp"
#include "kernels/cpu/operator.hpp"

#ifndef STROBEAM_TRANSPORT_BANDS
#define STROBEAM_TRANSPORT_BANDS
namespace strobeam::cpu {

/// At most 56 rows a band, so that with its ghosts it fills whole vectors, and in equal parts.
inline Index transport_bands(RowRange rows) {
  return divide_up(rows.size(), 56);
}

}  // namespace strobeam::cpu
#endif

#include "kernels/cpu/grid/tiles-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// g along one row or column, from the cell with offset `first_cell`, in whole vectors.
template <class Real>
HWY_INLINE void field_along(const Transport<Real>& op, Index plane, double shear, Index line,
                            Index first_cell, Index count, Real* g) {
  std::array<Vector<Real>, shear_points> weights;
  for (int a = 0; a < shear_points; ++a) weights[a] = splat<Real>(op.shears.weight(plane, line, a));
  const Real* table = op.field.centre(plane) + first_cell + op.shears.first_node(shear, line);
  for (Index k = 0; k < count; k += lanes<Real>) {
    auto sum = weights[0] * load(table + k);
#pragma GCC unroll 8
    for (int a = 1; a < shear_points; ++a) sum = hn::MulAdd(weights[a], load(table + k + a), sum);
    store(sum, g + k);
  }
}

/// `wall_damping` at some offsets from the origin.
template <class V>
HWY_INLINE V growth_at(const Slab& slab, V offsets) {
  const auto constant = [](double value) HWY_ATTR { return splat<hn::TFromV<V>>(value); };
  return wall_damping(offsets * constant(2 / static_cast<double>(slab.n)), constant,
                      [](V a, V b) HWY_ATTR { return hn::Max(a, b); });
}

template <class Real>
HWY_INLINE void difference_row(const Transport<Real>& op, Index row, Index plane, const Real* gf,
                               Index gf_stride, const Real* of_column) {
  const Slab& slab = op.slab;
  const auto constant = [](double value) HWY_ATTR { return splat<Real>(value); };
  const auto sine = constant(op.directions[plane].sine / slab.spacing);
  const auto cosine = constant(op.directions[plane].cosine / slab.spacing);
  const auto damping = constant(op.damping / slab.spacing);
  const auto of_row = constant(1) + growth_at(slab, splat<Real>(slab.row_offset(row)));
  const Index n = slab.n;
  const Index f_stride = op.f.row_stride;
  const Real* const f = op.f.line(row, plane);
  Real* HWY_RESTRICT const out = op.out.line(row, plane);
  for (Index j = 0; j < n; j += lanes<Real>) {
    const auto down = [&](Index k) HWY_ATTR { return load(gf + j + k * gf_stride); };
    const auto across = [&](Index k) HWY_ATTR { return load(gf + j + k); };
    store(sine * eighth_order_slope(down, constant) - cosine * eighth_order_slope(across, constant),
          out + j);
    __builtin_prefetch(out + j + f_stride, 1, 3);
  }
  // A second loop, since one would not hold all its constants and addresses in registers.
  for (Index j = 0; j < n; j += lanes<Real>) {
    const auto ring = [&](Index k) HWY_ATTR {
      return (load(f + j + k) + load(f + j - k)) +
             (load(f + j + k * f_stride) + load(f + j - k * f_stride));
    };
    store(load(out + j) - damping * (of_row + load(of_column + j)) *
                              eighth_order_damping(load(f + j), ring, constant),
          out + j);
    prefetch(f + j + (high_order_ghosts + 2) * f_stride);
  }
  std::fill(out + n, out + round_up(n, lanes<Real>), Real{0});
}

template <class Real>
HWY_FLATTEN void transport_band(const Transport<Real>& op, Index task) {
  const Slab& slab = op.slab;
  const Index plane = task % slab.planes;
  const Index band = task / slab.planes;
  const Index bands = transport_bands(op.rows);
  const Index top = op.rows.begin + op.rows.size() * band / bands - high_order_ghosts;
  const Index height =
      op.rows.begin + op.rows.size() * (band + 1) / bands + high_order_ghosts - top;
  const Direction& along = op.directions[plane];
  const double shear = along.shear();

  constexpr Index margin = Padding<Real>::margin;
  const Index width = round_up(slab.n, 2 * margin);
  const Index stride = width + margin;
  const Index tall = round_up(height, 2 * margin) + margin;
  Real* const of_column = scratch<Real>(width + margin * tall + height * stride + margin);
  Real* const columns = of_column + width;
  Real* const gf = columns + margin * tall + margin;
  for (Index j = 0; j < slab.n; j += lanes<Real>) {
    store(growth_at(slab, hn::Iota(Tag<Real>(), static_cast<Real>(slab.column_offset(j)))),
          of_column + j);
  }
  if (!along.along_rows()) {
    for (Index first = 0; first < slab.n; first += margin) {
      const Index count = std::min(margin, slab.n - first);
      for (Index t = 0; t < count; ++t) {
        field_along(op, plane, shear, slab.column_offset(first + t), slab.row_offset(top), height,
                    columns + t * tall);
      }
      transpose(columns, tall, gf + first, stride, count, height);
    }
  }
  std::fill_n(gf - margin, margin, Real{0});
  for (Index k = 0; k < height; ++k) {
    Real* const line = gf + k * stride;
    if (along.along_rows()) {
      field_along(op, plane, shear, slab.row_offset(top + k), slab.column_offset(0), slab.n, line);
    }
    const Real* const f = op.f.line(top + k, plane);
    for (Index j = 0; j < slab.n; j += lanes<Real>) store(load(line + j) * load(f + j), line + j);
    std::fill(line + slab.n, line + stride, Real{0});
    if (k >= 2 * high_order_ghosts) {
      difference_row(op, top + k - high_order_ghosts, plane, line - high_order_ghosts * stride,
                     stride, of_column);
    }
  }
}

STROBEAM_DEFINE_TASK(transport_band, Transport)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(transport_band, Transport)

template <class Real>
void run(Device& device, const Transport<Real>& op) {
  device.section("transport", [&] {
    parallel_for(op.slab.planes * transport_bands(op.rows),
                 [&](Index task) { transport_band(op, task); });
  });
}

STROBEAM_OPERATOR(Transport)

}  // namespace strobeam::cpu
#endif
