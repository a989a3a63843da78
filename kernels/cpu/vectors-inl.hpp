// What the vector kernels share. Highway compiles it once per instruction set, hence the toggle.
#if defined(STROBEAM_VECTORS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef STROBEAM_VECTORS_INL
#undef STROBEAM_VECTORS_INL
#else
#define STROBEAM_VECTORS_INL
#endif

#include <hwy/highway.h>

#include <cstdint>

#include "base/portable.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class T>
using Tag = hn::ScalableTag<T>;
template <class T>
using Vector = hn::Vec<Tag<T>>;
template <class T>
inline constexpr Index lanes = hn::MaxLanes(Tag<T>());

template <class T>
HWY_INLINE Vector<T> load(const T* from) {
  return hn::LoadU(Tag<T>(), from);
}

template <class T>
HWY_INLINE void store(Vector<T> value, T* to) {
  hn::StoreU(value, Tag<T>(), to);
}

template <class T, class From>
HWY_INLINE Vector<T> splat(From value) {
  return hn::Set(Tag<T>(), static_cast<T>(value));
}

/// Asks for a cache line in the L2 cache.
HWY_INLINE void prefetch(const void* at) {
  __builtin_prefetch(at, 0, 2);
}

/// Also takes the line from any other core that holds it, which a store would have to wait for.
HWY_INLINE void prefetch_to_write(const void* at) {
#if HWY_ARCH_X86_64
  // Every x86-64 accepts it, but the builtin gives it only for targets that name it.
  asm volatile("prefetchw %a0" : : "p"(at));
#else
  __builtin_prefetch(at, 1, 2);
#endif
}

/// A vector of doubles from either precision.
template <class T>
HWY_INLINE Vector<double> load_widened(const T* from) {
  if constexpr (sizeof(T) == sizeof(double)) {
    return load(from);
  } else {
    return hn::PromoteTo(Tag<double>(), hn::LoadU(hn::Rebind<T, Tag<double>>(), from));
  }
}

/// Stores a vector of doubles in either precision.
template <class T>
HWY_INLINE void store_narrowed(Vector<double> value, T* to) {
  if constexpr (sizeof(T) == sizeof(double)) {
    store(value, to);
  } else {
    const hn::Rebind<T, Tag<double>> d;
    hn::StoreU(hn::DemoteTo(d, value), d, to);
  }
}

/// Stores whole numbers, of either precision, as integers.
template <class V>
HWY_INLINE void store_whole(V value, std::int32_t* to) {
  const hn::Rebind<std::int32_t, hn::DFromV<V>> d;
  if constexpr (sizeof(hn::TFromV<V>) == sizeof(double)) {
    hn::StoreU(hn::DemoteTo(d, value), d, to);
  } else {
    hn::StoreU(hn::ConvertTo(d, value), d, to);
  }
}

template <class V>
HWY_INLINE double sum_of_lanes(V value) {
  return hn::GetLane(hn::SumOfLanes(hn::DFromV<V>(), value));
}

#include "kernels/common/grid/stencils.inl"

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

/// Defines the overloads `name(const Op<double>&, Index)` and the same for float, which run one
/// task of an operator on the best instruction set. Highway exports no templates.
#ifndef STROBEAM_EXPORT_TASK
#define STROBEAM_DEFINE_TASK(name, Op)                   \
  void name##_double(const Op<double>& op, Index task) { \
    name(op, task);                                      \
  }                                                      \
  void name##_float(const Op<float>& op, Index task) {   \
    name(op, task);                                      \
  }
#define STROBEAM_EXPORT_TASK(name, Op)                 \
  HWY_EXPORT(name##_double);                           \
  HWY_EXPORT(name##_float);                            \
  static void name(const Op<double>& op, Index task) { \
    HWY_DYNAMIC_DISPATCH(name##_double)(op, task);     \
  }                                                    \
  static void name(const Op<float>& op, Index task) {  \
    HWY_DYNAMIC_DISPATCH(name##_float)(op, task);      \
  }
#endif

#endif
