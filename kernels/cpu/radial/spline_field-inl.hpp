// Kicks a block of points in two passes: the first finds their cells, and the second looks those
// up. Kept apart, each pass has a chain of dependences short enough to overlap with the next turn.
#if defined(STROBEAM_SPLINE_FIELD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef STROBEAM_SPLINE_FIELD_INL
#undef STROBEAM_SPLINE_FIELD_INL
#else
#define STROBEAM_SPLINE_FIELD_INL
#endif

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <limits>

#include "kernels/common/radial/kicks.hpp"
#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// A lane whose lowest bits are four times a cell's number: where its four values start.
template <class Real>
struct Offset {
  std::uint16_t cell;
  std::array<std::uint16_t, sizeof(Real) / 2 - 1> rest;
};

static_assert(4 * (2 * RadialMesh::largest_half + 1) <= 0xFFFF &&
              std::endian::native == std::endian::little);

/// Sixteen bytes from each of `from + at[0]`, `from + at[step]`, ..., side by side.
template <class D, class Real>
HWY_INLINE hn::Vec<D> gather_blocks(D d, const Real* from, const Offset<Real>* at, Index step) {
  constexpr Index blocks = hn::MaxLanes(D()) * sizeof(Real) / 16;
  if constexpr (blocks <= 1) {
    return hn::Load(d, from + at->cell);
  } else {
#if HWY_TARGET != HWY_SCALAR
    const hn::Half<D> half;
    return hn::Combine(d, gather_blocks(half, from, at + blocks / 2 * step, step),
                       gather_blocks(half, from, at, step));
#endif
  }
}

/// The cubics that start at `from + at[lane]`, at u. Whole loads and a transpose beat four gathers.
template <class Real>
HWY_INLINE Vector<Real> cubic_at(const Real* from, const Offset<Real>* at, Vector<Real> u) {
  const Tag<Real> d;
  std::array<Vector<Real>, 4> c;
#if HWY_TARGET == HWY_SCALAR
  for (int k = 0; k < 4; ++k) c[k] = hn::Set(d, from[at->cell + k]);
#else
  const auto unzip = [&](auto a, auto b, int k) HWY_ATTR {
    c[k] = hn::InterleaveLower(d, a, b);
    c[k + 1] = hn::InterleaveUpper(d, a, b);
  };
  if constexpr (sizeof(Real) == sizeof(double)) {
    unzip(gather_blocks(d, from, at, 2), gather_blocks(d, from, at + 1, 2), 0);
    unzip(gather_blocks(d, from + 2, at, 2), gather_blocks(d, from + 2, at + 1, 2), 2);
  } else {
    const auto row = [&](int k) HWY_ATTR { return gather_blocks(d, from, at + k, 4); };
    const std::array rows{row(0), row(1), row(2), row(3)};
    unzip(hn::InterleaveLower(d, rows[0], rows[2]), hn::InterleaveLower(d, rows[1], rows[3]), 0);
    unzip(hn::InterleaveUpper(d, rows[0], rows[2]), hn::InterleaveUpper(d, rows[1], rows[3]), 2);
  }
#endif
  return hn::MulAdd(hn::MulAdd(c[3], u, c[2]), u * u, hn::MulAdd(c[1], u, c[0]));
}

/// Where a group of points lies on the mesh, along one direction.
template <class Real>
struct Places {
  HWY_ALIGN std::array<Real, point_group> fractions;
  HWY_ALIGN std::array<Offset<Real>, point_group> offsets;
  bool all_inside;

  /// Few groups have a point beyond the mesh, so only those are done again with a clamp.
  HWY_INLINE void locate(const MeshScale<Real>& mesh, const KickIn<Real>& along, const Real* x,
                         const Real* y) {
    all_inside = find<false>(mesh, along, x, y);
    if (HWY_UNLIKELY(!all_inside)) find<true>(mesh, along, x, y);
  }

 private:
  template <bool Clamped>
  HWY_INLINE bool find(const MeshScale<Real>& mesh, const KickIn<Real>& along,
                       const Real* HWY_RESTRICT x, const Real* HWY_RESTRICT y) {
    const auto cosine = splat<Real>(along.cosine * mesh.inverse_spacing);
    const auto sine = splat<Real>(along.sine * mesh.inverse_spacing);
    const auto half = splat<Real>(mesh.half);
    // Adding this leaves four times the cell in the lowest bits. Those of NaN are zero.
    const auto to_bits = splat<Real>(0.25 / std::numeric_limits<Real>::epsilon() + mesh.half);
    auto furthest = splat<Real>(0);
#pragma GCC unroll 4
    for (Index k = 0; k < point_group; k += lanes<Real>) {
      auto position = hn::MulAdd(load(x + k), cosine, load(y + k) * sine);
      if constexpr (Clamped) position = hn::Min(hn::Max(position, hn::Neg(half)), half);
      const auto cell = hn::Floor(position);
      furthest = hn::Max(hn::Abs(position), furthest);
      store(position - cell, &fractions[k]);
      const auto offset = cell + to_bits;
      std::memcpy(&offsets[k], &offset, sizeof offset);
    }
    return hn::AllFalse(Tag<Real>(), furthest > half);
  }
};

/// A `Usual` group has all of its points on the mesh, and a kick without a tension.
template <bool Usual, class Real>
HWY_INLINE void push_located(const Places<Real>& places, const MeshScale<Real>& mesh,
                             const KickIn<Real>& kick, Real sign, const Cubic<Real>* field,
                             Real* HWY_RESTRICT x, Real* HWY_RESTRICT y) {
  const auto tension_x = splat<Real>(kick.tension * kick.cosine);
  const auto tension_y = splat<Real>(kick.tension * kick.sine);
  const auto move_x = splat<Real>(-sign * kick.weight * kick.sine);
  const auto move_y = splat<Real>(sign * kick.weight * kick.cosine);
#pragma GCC unroll 2
  for (Index k = 0; k < point_group; k += lanes<Real>) {
    const auto own_x = load(x + k);
    const auto own_y = load(y + k);
    auto force = cubic_at(&field->c0, &places.offsets[k], load(&places.fractions[k]));
    if constexpr (!Usual) {
      const auto edge = splat<Real>(mesh.half / mesh.inverse_spacing);
      const auto r =
          hn::Abs(hn::MulAdd(own_x, splat<Real>(kick.cosine), own_y * splat<Real>(kick.sine)));
      force = force * hn::IfThenElse(r > edge, edge / r, splat<Real>(1));
      force = hn::MulAdd(own_x, tension_x, hn::MulAdd(own_y, tension_y, force));
    }
    store(hn::MulAdd(force, move_x, own_x), x + k);
    store(hn::MulAdd(force, move_y, own_y), y + k);
  }
}

/// Kicks one `point_group`; a `sign` of -1 undoes the kick.
template <class Real>
HWY_INLINE void kick_group(const MeshScale<Real>& mesh, const KickIn<Real>& kick, Real sign,
                           const Cubic<Real>* field, Real* x, Real* y) {
  Places<Real> places;
  places.locate(mesh, kick, x, y);
  if (places.all_inside && kick.tension == 0) {
    push_located<true>(places, mesh, kick, sign, field, x, y);
  } else {
    push_located<false>(places, mesh, kick, sign, field, x, y);
  }
}

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
