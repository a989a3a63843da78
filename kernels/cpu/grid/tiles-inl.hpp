#if defined(STROBEAM_TILES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef STROBEAM_TILES_INL
#undef STROBEAM_TILES_INL
#else
#define STROBEAM_TILES_INL
#endif

#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// Sixteen bytes from each of `from`, `from + stride`, ..., side by side.
template <class D, class Real>
HWY_INLINE hn::Vec<D> load_blocks(D d, const Real* from, Index stride) {
  constexpr Index blocks = hn::MaxLanes(D()) * sizeof(Real) / 16;
  if constexpr (blocks <= 1) {
    return hn::LoadU(d, from);
  } else {
#if HWY_TARGET != HWY_SCALAR
    const hn::Half<D> half;
    return hn::Combine(d, load_blocks(half, from + blocks / 2 * stride, stride),
                       load_blocks(half, from, stride));
#endif
  }
}

/// to[j][i] = from[i][j] for `rows` values of i and `columns` of j.
template <class Real>
HWY_INLINE void transpose(const Real* from, Index from_stride, Real* to, Index to_stride,
                          Index rows, Index columns) {
  Index whole_rows = 0;
  Index whole_columns = 0;
#if HWY_TARGET != HWY_SCALAR
  const Tag<Real> d;
  constexpr Index block = 16 / sizeof(Real);
  whole_rows = rows - rows % lanes<Real>;
  whole_columns = columns - columns % block;
  for (Index i = 0; i < whole_rows; i += lanes<Real>) {
    for (Index j = 0; j < whole_columns; j += block) {
      const auto in = [&](Index k) HWY_ATTR {
        return load_blocks(d, from + (i + k) * from_stride + j, block * from_stride);
      };
      const auto interleave = [&](auto a, auto b, Index k) HWY_ATTR {
        store(hn::InterleaveLower(d, a, b), to + (j + k) * to_stride + i);
        store(hn::InterleaveUpper(d, a, b), to + (j + k + 1) * to_stride + i);
      };
      if constexpr (block == 2) {
        interleave(in(0), in(1), 0);
      } else {
        interleave(hn::InterleaveLower(d, in(0), in(2)), hn::InterleaveLower(d, in(1), in(3)), 0);
        interleave(hn::InterleaveUpper(d, in(0), in(2)), hn::InterleaveUpper(d, in(1), in(3)), 2);
      }
    }
  }
#endif
  for (Index i = whole_columns == columns ? whole_rows : 0; i < rows; ++i) {
    for (Index j = i < whole_rows ? whole_columns : 0; j < columns; ++j) {
      to[j * to_stride + i] = from[i * from_stride + j];
    }
  }
}

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
