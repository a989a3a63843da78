// The steps of the transform that `TauPlan` describes, on values held in registers.
#if defined(STROBEAM_BUTTERFLIES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef STROBEAM_BUTTERFLIES_INL
#undef STROBEAM_BUTTERFLIES_INL
#else
#define STROBEAM_BUTTERFLIES_INL
#endif

#include <array>
#include <complex>
#include <numbers>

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

/// One vector of real columns after the first three levels: its remainders modulo z^N - w.
template <class Real>
struct Remainders {
  Vector<Real> at_one;
  Vector<Real> at_minus_one;
  Pair<Real> at_i;
  Pair<Real> at_root;  ///< w = sqrt(i).
  Pair<Real> at_minus_root;
};

template <class Real>
HWY_INLINE Remainders<Real> split_root(const std::array<Vector<Real>, 8>& x) {
  const auto root_half = splat<Real>(std::numbers::sqrt2 / 2);
  const auto even = x[0] + x[4];
  const auto odd = x[1] + x[5];
  const auto later_even = x[2] + x[6];
  const auto later_odd = x[3] + x[7];
  const Pair<Real> low{x[0] - x[4], x[2] - x[6]};
  const Pair<Real> high{x[1] - x[5], x[3] - x[7]};
  const Pair<Real> turned{high.re - high.im, high.re + high.im};  // Times 1 + i.
  return {
      (even + later_even) + (odd + later_odd),
      (even + later_even) - (odd + later_odd),
      {even - later_even, odd - later_odd},
      {hn::MulAdd(root_half, turned.re, low.re), hn::MulAdd(root_half, turned.im, low.im)},
      {hn::NegMulAdd(root_half, turned.re, low.re), hn::NegMulAdd(root_half, turned.im, low.im)}};
}

/// Eight times the inverse of `split_root`, if the complex remainders have been doubled.
template <class Real>
HWY_INLINE std::array<Vector<Real>, 8> merge_root(const Remainders<Real>& r) {
  const auto root_half = splat<Real>(std::numbers::sqrt2 / 2);
  const Pair<Real> sums{r.at_one + r.at_minus_one, r.at_one - r.at_minus_one};
  const auto [even, odd] = sums + r.at_i;
  const auto [later_even, later_odd] = sums - r.at_i;
  const Pair<Real> low = r.at_root + r.at_minus_root;
  const Pair<Real> turned = r.at_root - r.at_minus_root;
  const Pair<Real> high{turned.re + turned.im, turned.im - turned.re};  // Times 1 - i.
  return {even + low.re,       hn::MulAdd(root_half, high.re, odd),
          later_even + low.im, hn::MulAdd(root_half, high.im, later_odd),
          even - low.re,       hn::NegMulAdd(root_half, high.re, odd),
          later_even - low.im, hn::NegMulAdd(root_half, high.im, later_odd)};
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
