#include "kernels/common/grid/first_state.hpp"
#include "kernels/common/grid/shear.hpp"
#include "kernels/common/radial/pixels.hpp"
#include "kernels/common/sampled_beam.hpp"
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
template void for_each(Device&, const Extent&, const AddRows&);
template void for_each(Device&, const Extent&, const Regroup<float, true>&);
template void for_each(Device&, const Extent&, const Regroup<double, true>&);
template void for_each(Device&, const Extent&, const Regroup<float, false>&);
template void for_each(Device&, const Extent&, const Regroup<double, false>&);
template void for_each(Device&, const Extent&, const FieldComponents<float>&);
template void for_each(Device&, const Extent&, const FieldComponents<double>&);
template void for_each(Device&, const Extent&, const FillShears<float>&);
template void for_each(Device&, const Extent&, const FillShears<double>&);
template void for_each(Device&, const Extent&, const PlaceCells<float>&);
template void for_each(Device&, const Extent&, const PlaceCells<double>&);
template void for_each(Device&, const Extent&, const StoreCells<float>&);
template void for_each(Device&, const Extent&, const StoreCells<double>&);
template void for_each(Device&, const Extent&, const InterpolateBeam&);
template void for_each(Device&, const Extent&, const PlacePixels&);
template void for_each(Device&, const Extent&, const StorePixels&);
template void for_each(Device&, const Extent&, const Convert<float, double>&);
template void for_each(Device&, const Extent&, const Convert<double, float>&);
template void for_each(Device&, const Extent&, const StoreShifts&);
template void for_each(Device&, const Extent&, const ExpandSplines<float>&);
template void for_each(Device&, const Extent&, const ExpandSplines<double>&);
template void for_each(Device&, const Extent&, const MovePoints<float>&);
template void for_each(Device&, const Extent&, const MovePoints<double>&);
template void for_each(Device&, const Extent&, const FollowMap<float>&);
template void for_each(Device&, const Extent&, const FollowMap<double>&);

}  // namespace strobeam::cuda
