#include "kernels/common/bunch/laying.hpp"
#include "kernels/common/bunch/place_mesh.hpp"
#include "kernels/common/grid/first_state.hpp"
#include "kernels/common/grid/shear.hpp"
#include "kernels/common/markers/laying.hpp"
#include "kernels/common/radial/pixels.hpp"
#include "kernels/common/sampled_beam.hpp"
#include "kernels/cuda/launch.cuh"

namespace strobeam::cuda {

template <class Op>
void for_each(Device& device, const Extent& extent, const Op& op) {
  device.section("pointwise", [&] { launch_cells(device, "a pointwise kernel", extent, op); });
}

#define STROBEAM_POINTWISE(Op)                                      \
  template void for_each(Device&, const Extent&, const Op<float>&); \
  template void for_each(Device&, const Extent&, const Op<double>&);

STROBEAM_POINTWISE(MirrorGhosts)
STROBEAM_POINTWISE(Combine)
template void for_each(Device&, const Extent&, const AddRows&);
template void for_each(Device&, const Extent&, const Regroup<float, true>&);
template void for_each(Device&, const Extent&, const Regroup<double, true>&);
template void for_each(Device&, const Extent&, const Regroup<float, false>&);
template void for_each(Device&, const Extent&, const Regroup<double, false>&);
STROBEAM_POINTWISE(FieldComponents)
STROBEAM_POINTWISE(FillShears)
STROBEAM_POINTWISE(PlaceCells)
STROBEAM_POINTWISE(StoreCells)
template void for_each(Device&, const Extent&, const InterpolateBeam&);
template void for_each(Device&, const Extent&, const PlacePixels&);
template void for_each(Device&, const Extent&, const StorePixels&);
template void for_each(Device&, const Extent&, const Convert<float, double>&);
template void for_each(Device&, const Extent&, const Convert<double, float>&);
template void for_each(Device&, const Extent&, const Convert<float, float>&);
template void for_each(Device&, const Extent&, const Convert<double, double>&);
template void for_each(Device&, const Extent&, const StoreShifts&);
STROBEAM_POINTWISE(ExpandSplines)
STROBEAM_POINTWISE(MovePoints)
STROBEAM_POINTWISE(FollowMap)
STROBEAM_POINTWISE(markers::LayDeltas)
STROBEAM_POINTWISE(bunch::LayBunch)
template void for_each(Device&, const Extent&, const bunch::PlaceMesh&);
template void for_each(Device&, const Extent&, const bunch::SharpenSlices&);

}  // namespace strobeam::cuda
