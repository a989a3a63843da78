#include "kernels/common/markers/images.hpp"
#include "kernels/cpu/operator.hpp"

#ifndef STROBEAM_IN_TURN
#define STROBEAM_IN_TURN
namespace strobeam::cpu {

struct InTurn {
  template <class Body>
  void operator()(int count, const Body& body) const {
    for (int k = 0; k < count; ++k) body(k);
  }
};

}  // namespace strobeam::cpu
#endif

#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// The compiler makes vectors of its loops.
template <class Real>
HWY_FLATTEN void add_images(const markers::AddImages<Real>& op, Index slice) {
  typename markers::AddImages<Real>::Work work;
  op.slice(slice, &work)(InTurn());
}

STROBEAM_DEFINE_TASK(add_images, markers::AddImages)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(add_images, markers::AddImages)

template <class Real>
void run(Device& device, const markers::AddImages<Real>& op) {
  device.section("field", [&] {
    if (op.slices == 1) return add_images(op, 0);
    parallel_for(op.slices, [&](Index slice) { add_images(op, slice); });
  });
}

STROBEAM_OPERATOR(markers::AddImages)

}  // namespace strobeam::cpu
#endif
