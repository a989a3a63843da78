// The mesh is small, so one thread solves it.
#include <algorithm>

#include "kernels/common/radial/kicks.hpp"
#include "kernels/cpu/operator.hpp"
#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// out[k] = the sum of stencil[a] in[k + a - centre], for k from `first` to `last`.
template <std::size_t Points>
HWY_INLINE void convolve(const std::array<double, Points>& stencil, int centre,
                         const double* HWY_RESTRICT in, double* HWY_RESTRICT out, Index first,
                         Index last) {
  const std::array<double, Points> own = stencil;
#pragma omp simd
  for (Index k = first; k <= last; ++k) {
    double sum = 0;
#pragma GCC unroll 17
    for (int a = 0; a < static_cast<int>(Points); ++a) sum += own[a] * in[k + a - centre];
    out[k] = sum;
  }
}

template <class Real>
void solve_mesh(const MarkerField<Real>& op, Index /*task*/) {
  using Op = MarkerField<Real>;
  const FieldStencils& stencils = *op.stencils;
  const auto filter = [&](const FieldStencils::Stencil& stencil, typename Op::Array in,
                          typename Op::Array out) HWY_ATTR {
    convolve(stencil, FieldStencils::reach, op.centre(in), op.centre(out), -op.extent(out),
             op.extent(out));
  };
  double* const charges = op.centre(Op::charges);
  for (Index k = -op.extent(Op::charges); k <= op.extent(Op::charges); ++k)
    charges[k] = op.charge_per_length(k);
  std::fill_n(op.deposit, op.mesh.nodes(), 0);
  filter(stencils.sharpen, Op::charges, Op::density);

  const int wide = static_cast<int>(op.extent(Op::density));
  const int shells = static_cast<int>(op.extent(Op::field_values));
  double* const load = scratch<double>(2 * (2 * op.reach() + 1)) + op.reach();
  double* const in_cell = load + 2 * op.reach() + 1;
  const double* density = op.centre(Op::density);
  for (int k = -wide; k <= wide; ++k) load[k] = k * density[k];
  convolve(stencils.integrate, FieldStencils::integration_points / 2 - 1, load, in_cell, -shells,
           shells - 1);
  double* const field = op.centre(Op::field_values);
  double right = 0;
  double left = 0;
  for (int k = 1; k <= shells; ++k) {
    const double scale = op.mesh.spacing / k;
    field[k] = (right += in_cell[k - 1]) * scale;
    field[-k] = (left += in_cell[-k]) * scale;
  }

  filter(stencils.to_spline, Op::field_values, Op::spline);
  const double* spline = op.centre(Op::spline) - op.mesh.origin();
  std::copy_n(spline, op.mesh.nodes(), op.table);
  for (Index cell = 0; cell < op.mesh.cells(); ++cell)
    op.cubics[cell] = Cubic<Real>::of_spline(op.table + cell);
}

STROBEAM_DEFINE_TASK(solve_mesh, MarkerField)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(solve_mesh, MarkerField)

template <class Real>
void run(Device& device, const MarkerField<Real>& op) {
  device.section("marker field", [&] { solve_mesh(op, 0); });
}

STROBEAM_OPERATOR(MarkerField)

}  // namespace strobeam::cpu
#endif
