#include "kernels/common/grid/shear.hpp"
#include "kernels/common/markers/kicks.hpp"
#include "kernels/cuda/launch.cuh"

namespace strobeam::cuda {

template <class Op>
void for_each(Device& device, const Extent& extent, const Op& op) {
  device.section("pointwise", [&] { launch_cells(device, "a pointwise kernel", extent, op); });
}

template void for_each(Device&, const Extent&, const MirrorGhosts<float>&);
template void for_each(Device&, const Extent&, const MirrorGhosts<double>&);
template void for_each(Device&, const Extent&, const Combine<float>&);
template void for_each(Device&, const Extent&, const Combine<double>&);
template void for_each(Device&, const Extent&, const FieldComponents<float>&);
template void for_each(Device&, const Extent&, const FieldComponents<double>&);
template void for_each(Device&, const Extent&, const FillShears<float>&);
template void for_each(Device&, const Extent&, const FillShears<double>&);
template void for_each(Device&, const Extent&, const Slice<float>&);
template void for_each(Device&, const Extent&, const Slice<double>&);
template void for_each(Device&, const Extent&, const TurnToLaboratory&);
template void for_each(Device&, const Extent&, const StoreShifts&);
template void for_each(Device&, const Extent&, const ExpandSplines<float>&);
template void for_each(Device&, const Extent&, const ExpandSplines<double>&);
template void for_each(Device&, const Extent&, const MovePoints<float>&);
template void for_each(Device&, const Extent&, const MovePoints<double>&);
template void for_each(Device&, const Extent&, const FollowMap<float>&);
template void for_each(Device&, const Extent&, const FollowMap<double>&);

}  // namespace strobeam::cuda
