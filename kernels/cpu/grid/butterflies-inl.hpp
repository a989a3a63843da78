// The steps of the transform that `TauPlan` describes, on values held in registers.
#if defined(STROBEAM_BUTTERFLIES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef STROBEAM_BUTTERFLIES_INL
#undef STROBEAM_BUTTERFLIES_INL
#else
#define STROBEAM_BUTTERFLIES_INL
#endif

#include <complex>

#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// Two neighbouring vectors of columns, taken as complex numbers.
template <class Real>
struct Pair {
  Vector<Real> re;
  Vector<Real> im;

  static constexpr Index size = 2 * lanes<Real>;

  static HWY_INLINE Pair from(const Real* at) { return {load(at), load(at + lanes<Real>)}; }
  HWY_INLINE void to(Real* at) const {
    store(re, at);
    store(im, at + lanes<Real>);
  }
  HWY_INLINE Pair operator+(const Pair& other) const { return {re + other.re, im + other.im}; }
  HWY_INLINE Pair operator-(const Pair& other) const { return {re - other.re, im - other.im}; }

  [[nodiscard]] HWY_INLINE Pair times(const std::complex<Real>& factor) const {
    const auto a = splat<Real>(factor.real());
    const auto b = splat<Real>(factor.imag());
    return {hn::NegMulAdd(im, b, re * a), hn::MulAdd(re, b, im * a)};
  }
  [[nodiscard]] HWY_INLINE Pair times_conjugate(const std::complex<Real>& factor) const {
    const auto a = splat<Real>(factor.real());
    const auto b = splat<Real>(factor.imag());
    return {hn::MulAdd(im, b, re * a), hn::NegMulAdd(re, b, im * a)};
  }
  [[nodiscard]] HWY_INLINE Pair plus(const std::complex<Real>& factor, const Pair& x) const {
    const auto a = splat<Real>(factor.real());
    const auto b = splat<Real>(factor.imag());
    return {hn::NegMulAdd(x.im, b, hn::MulAdd(x.re, a, re)),
            hn::MulAdd(x.re, b, hn::MulAdd(x.im, a, im))};
  }
};

/// One level down: (low, high) becomes (low + t high, low - t high).
template <int N, class Real>
HWY_INLINE void split(Pair<Real>* x, const std::complex<Real>& t) {
  const auto two = splat<Real>(2);
#pragma GCC unroll 8
  for (int k = 0; k < N / 2; ++k) {
    const Pair<Real> sum = x[k].plus(t, x[k + N / 2]);
    x[k + N / 2] = {hn::MulSub(two, x[k].re, sum.re), hn::MulSub(two, x[k].im, sum.im)};
    x[k] = sum;
  }
}

/// Twice the inverse of `split`.
template <int N, class Real>
HWY_INLINE void merge(Pair<Real>* x, const std::complex<Real>& t) {
#pragma GCC unroll 8
  for (int k = 0; k < N / 2; ++k) {
    const Pair<Real> difference = x[k] - x[k + N / 2];
    x[k] = x[k] + x[k + N / 2];
    x[k + N / 2] = difference.times_conjugate(t);
  }
}

/// Splits N values down to groups of `Last` if `Down`, calls `at_group(values, node)` on each, and
/// merges them again if `Up`. Going depth first keeps few values live.
template <int N, int Last, bool Down, bool Up, class Real, class AtGroup>
HWY_INLINE void descend(Pair<Real>* x, const std::complex<Real>* twiddles, Index node,
                        const AtGroup& at_group) {
  if constexpr (N == Last) {
    at_group(x, node);
  } else {
    if constexpr (Down) split<N>(x, twiddles[node]);
    descend<N / 2, Last, Down, Up>(x, twiddles, 2 * node, at_group);
    descend<N / 2, Last, Down, Up>(x + N / 2, twiddles, 2 * node + 1, at_group);
    if constexpr (Up) merge<N>(x, twiddles[node]);
  }
}

/// The first two levels, whose twiddles are 1 and i.
template <class Real>
HWY_INLINE void split_root(Pair<Real>* x) {
  const Pair<Real> a = x[0] + x[2];
  const Pair<Real> b = x[1] + x[3];
  const Pair<Real> c = x[0] - x[2];
  const Pair<Real> d = x[1] - x[3];
  x[0] = a + b;
  x[1] = a - b;
  x[2] = {c.re - d.im, c.im + d.re};
  x[3] = {c.re + d.im, c.im - d.re};
}

template <class Real>
HWY_INLINE void merge_root(Pair<Real>* x) {
  const Pair<Real> a = x[0] + x[1];
  const Pair<Real> b = x[0] - x[1];
  const Pair<Real> c = x[2] + x[3];
  const Pair<Real> d = {x[2].im - x[3].im, x[3].re - x[2].re};
  x[0] = a + c;
  x[1] = b + d;
  x[2] = a - c;
  x[3] = b - d;
}

template <int N, class Real>
HWY_INLINE void load_all(Pair<Real>* x, const Real* from, Index stride) {
#pragma GCC unroll 8
  for (int k = 0; k < N; ++k) x[k] = Pair<Real>::from(from + k * stride);
}

template <int N, class Real>
HWY_INLINE void store_all(const Pair<Real>* x, Real* to, Index stride) {
#pragma GCC unroll 8
  for (int k = 0; k < N; ++k) x[k].to(to + k * stride);
}

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
