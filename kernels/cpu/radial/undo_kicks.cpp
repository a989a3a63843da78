// A task takes a block of points through every kick while it is in the first cache.
#include <algorithm>

#include "kernels/common/radial/kicks.hpp"
#include "kernels/cpu/operator.hpp"

#ifndef STROBEAM_UNDO_BLOCK
#define STROBEAM_UNDO_BLOCK
namespace strobeam::cpu {
inline constexpr Index undo_block = 8 * point_group;
}  // namespace strobeam::cpu
#endif

#include "kernels/cpu/radial/spline_field-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

template <class Real>
HWY_FLATTEN void undo_in_block(const UndoKicks<Real>& shared, Index block) {
  const UndoKicks<Real> op = shared;
  const MeshScale<Real> mesh(op.mesh);
  const Index end = std::min(op.points, (block + 1) * undo_block);
  for (Index kick = op.count - 1; kick >= 0; --kick) {
    const KickIn<Real> by = op.kicks[kick];
    for (Index k = block * undo_block; k < end; k += point_group)
      kick_group<Real>(mesh, by, -1, op.cubics + kick * op.mesh.cells(), op.x + k, op.y + k);
  }
}

STROBEAM_DEFINE_TASK(undo_in_block, UndoKicks)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(undo_in_block, UndoKicks)

template <class Real>
void run(Device& device, const UndoKicks<Real>& op) {
  device.section("undo kicks", [&] {
    parallel_for(
        divide_up(op.points, undo_block), [&](Index block) { undo_in_block(op, block); },
        Deal::on_demand);
  });
}

STROBEAM_OPERATOR(UndoKicks)

}  // namespace strobeam::cpu
#endif
