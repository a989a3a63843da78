#include "kernels/common/grid/poisson.hpp"
#include "kernels/cpu/operator.hpp"

namespace strobeam::cpu {
namespace {

template <class Real>
void solve_side(const Poisson<Real>& op, Index plane, Index side) {
  const Index shells = op.shells();
  const Index first_node = 1 - op.quadrature_points / 2;
  const Index nodes = shells + op.quadrature_points - 1;
  auto* const load = scratch<double>(nodes + shells);
  double* const charge = load + nodes;
  for (Index k = 0; k < nodes; ++k) load[k] = op.load(plane, side, first_node + k);
  // `shell_charge` with its loops exchanged, so that they vectorise.
  std::fill_n(charge, shells, 0.0);
  for (int a = 0; a < op.quadrature_points; ++a) {
    const double weight = op.quadrature[a];
    for (Index k = 0; k < shells; ++k) charge[k] += weight * load[k + a];
  }
  double enclosed = 0;
  for (Index k = 0; k < shells; ++k) {
    enclosed += charge[k];
    op.store(plane, side, k + 1, enclosed);
    if (op.slab.mirrored) op.field.centre(plane)[-k - 1] = -op.field.centre(plane)[k + 1];
  }
}

}  // namespace

template <class Real>
void run(Device& device, const Poisson<Real>& op) {
  device.section("poisson", [&] {
    parallel_for(op.slab.planes, [&](Index plane) {
      solve_side(op, plane, 1);
      if (!op.slab.mirrored) solve_side(op, plane, -1);
    });
  });
}

STROBEAM_OPERATOR(Poisson)

}  // namespace strobeam::cpu
