// Fetches two neighbouring cells for each lane as one pair, which is several times faster than
// two hardware gathers.
#if defined(STROBEAM_NEIGHBOURS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef STROBEAM_NEIGHBOURS_INL
#undef STROBEAM_NEIGHBOURS_INL
#else
#define STROBEAM_NEIGHBOURS_INL
#endif

#include <cstdint>

#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// The pairs at `offsets[0]`, `offsets[2]`, ..., side by side.
template <class D, class Real>
HWY_INLINE hn::Vec<D> load_pairs(D d, const Real* from, const std::int32_t* offsets) {
  if constexpr (hn::MaxLanes(D()) <= 2) {
    return hn::LoadU(d, from + offsets[0]);
  } else {
#if HWY_TARGET != HWY_SCALAR
    const hn::Half<D> half;
    return hn::Combine(d, load_pairs(half, from, offsets + hn::MaxLanes(D()) / 2),
                       load_pairs(half, from, offsets));
#endif
  }
}

template <class Real>
HWY_INLINE void load_neighbours(const Real* from, const std::int32_t* offsets, Vector<Real>& left,
                                Vector<Real>& right) {
#if HWY_TARGET == HWY_SCALAR
  left = load(from + offsets[0]);
  right = load(from + offsets[0] + 1);
#else
  const Tag<Real> d;
  const auto even = load_pairs(d, from, offsets);
  const auto odd = load_pairs(d, from, offsets + 1);
  if constexpr (sizeof(Real) == sizeof(double)) {
    left = hn::InterleaveLower(d, even, odd);
    right = hn::InterleaveUpper(d, even, odd);
  } else {
    left = hn::OddEven(hn::DupEven(odd), even);
    right = hn::OddEven(odd, hn::DupOdd(even));
  }
#endif
}

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
