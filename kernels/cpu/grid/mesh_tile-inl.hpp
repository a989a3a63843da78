// Sums the bilinear samples of one tile. The members of its mesh are the lanes of a vector, so
// a sample needs no gather. All is done in the precision of the cells.
#if defined(STROBEAM_MESH_TILE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef STROBEAM_MESH_TILE_INL
#undef STROBEAM_MESH_TILE_INL
#else
#define STROBEAM_MESH_TILE_INL
#endif

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "kernels/common/grid/density.hpp"
#include "kernels/cpu/grid/mesh_tile.hpp"
#include "kernels/cpu/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// The values in one sum. Where a vector has room for both columns of a sample, their shares are
/// summed apart.
template <class Real>
inline constexpr Index sum_width =
    lanes<Real> > TurnedMesh::width ? 2 * TurnedMesh::width : TurnedMesh::width;

template <class Real>
using BatchTag = hn::CappedTag<Real, MeshTile::batch>;

/// The x, from a tile's left edge, at which a row may be other than zero in any member.
template <class Real>
Span occupied_x(const BilinearDensity<Real>& op, const TurnedMesh& mesh, const MeshTile& tile,
                Index row) {
  if (op.slab.share(row) == 0) return {};
  const Index n = op.slab.n;
  const Span own = op.f.occupied(row, n);
  const auto seen_by = [&](const TurnedMesh::Member& member) {
    return member.reflected ? Span{n + 1 - own.end, n + 1 - own.begin} : own;
  };
  // The reflected members come first.
  Span either = seen_by(mesh.members[0]).joined(seen_by(mesh.members[mesh.count - 1]));
  if (mesh.folded) either = either.within({n / 2, n + 1});
  return {either.begin - tile.left, either.end - tile.left};
}

/// Interleaves four vectors of four, the first two of them backward. That is the usual mesh, and
/// needs no reversal of its own.
template <class V>
HWY_INLINE void store_two_reflected(V a, V b, V c, V e, double* to) {
  const hn::DFromV<V> d;
  const auto ab_even = InterleaveLower(d, a, b);
  const auto ab_odd = InterleaveUpper(d, a, b);
  const auto ce_even = InterleaveLower(d, c, e);
  const auto ce_odd = InterleaveUpper(d, c, e);
  store(ConcatLowerUpper(d, ce_even, ab_odd), to);
  store(ConcatLowerUpper(d, ce_odd, ab_even), to + 4);
  store(ConcatUpperLower(d, ce_even, ab_odd), to + 8);
  store(ConcatUpperLower(d, ce_odd, ab_even), to + 12);
}

/// Copies the slab's share of a tile's cells. Ghost rows are not read: they may be
/// in transit.
template <class Real>
HWY_NOINLINE void interleave(const BilinearDensity<Real>& op, const TurnedMesh& mesh,
                             const MeshTile tile, Real* HWY_RESTRICT cells) {
  constexpr Index width = TurnedMesh::width;
  constexpr BatchTag<Real> d;
  constexpr Index step = hn::MaxLanes(d);
  const Index n = op.slab.n;
  const Index ahead = op.f.row_stride;
  const auto order = [&](int a) HWY_ATTR {
    const hn::RebindToSigned<BatchTag<Real>> d_lane;
    const auto forward = hn::Iota(d_lane, 0);
    const auto backward = hn::Set(d_lane, step - 1) - forward;
    return hn::IndicesFromVec(d, mesh.members[a].reflected ? backward : forward);
  };
  const std::array orders{order(0), order(1), order(2), order(3)};
  constexpr bool square = step == width && sizeof(Real) == sizeof(double);
  const bool two_reflected =
      square && mesh.count == width && mesh.members[1].reflected && !mesh.members[2].reflected;

  for (Index row = tile.top; row < tile.top + tile.rows; ++row, cells += MeshTile::row_stride) {
    const auto share = static_cast<Real>(op.slab.share(row));
    const auto [begin, end] = occupied_x(op, mesh, tile, row).aligned(step).within(tile.columns);
    std::fill(cells + tile.columns.begin * width, cells + begin * width, Real{0});
    std::fill(cells + end * width, cells + tile.columns.end * width, Real{0});
    if (end == begin) continue;

    std::array<const Real*, width> next;
    std::array<Index, width> steps;
    for (int a = 0; a < width; ++a) {
      const TurnedMesh::Member& member = mesh.members[a];
      const Index x = tile.left + begin;
      next[a] = op.f.line(row, member.plane) + (member.reflected ? n + 1 - step - x : x);
      steps[a] = member.reflected ? -step : step;
    }
    const auto read = [&](int a) HWY_ATTR {
      prefetch(next[a] + ahead);
      return hn::LoadU(d, std::exchange(next[a], next[a] + steps[a]));
    };
    const auto forward = [&](int a) HWY_ATTR { return hn::TableLookupLanes(read(a), orders[a]); };
    if constexpr (square) {
      for (Index j = begin; j < end && two_reflected; j += step)
        store_two_reflected(read(0), read(1), read(2), read(3), cells + j * width);
    }
    for (Index j = begin; j < end && !two_reflected; j += step)
      hn::StoreInterleaved4(forward(0), forward(1), forward(2), forward(3), d, cells + j * width);
    for (Index j = begin * width; j < end * width && share != 1; ++j) cells[j] *= share;
    // The two halves of a plane share the column x = 0.
    const Index fold = n / 2 - tile.left;
    for (Index j = begin * width; mesh.folded && j < std::min(end, fold + 1) * width; ++j)
      cells[j] *= j < fold * width ? Real{0} : Real{0.5};
  }
}

/// Where the points at a batch of m lie among a tile's cells.
template <class Real>
class Points {
 public:
  HWY_NOINLINE void locate(const TurnedMesh& mesh, const MeshTile& tile, Index first_m) {
    locate_first(mesh, tile, first_m);
    const BatchTag<Real> d;
    const auto c = hn::Set(d, static_cast<Real>(mesh.cosine));
    const auto s = hn::Set(d, static_cast<Real>(mesh.sine));
    const auto row_bytes = hn::Set(d, MeshTile::row_stride * sizeof(Real));
    const auto column_bytes = hn::Set(d, TurnedMesh::width * sizeof(Real));
    for (Index b = 0; b < MeshTile::batch; b += hn::MaxLanes(d)) {
      auto row = hn::Load(d, &row_fractions_[0][b]);
      auto column = hn::Load(d, &column_fractions_[0][b]);
      const auto first_bytes = hn::Load(d, &first_columns_[b]) * column_bytes;
#pragma GCC unroll 4
      for (Index t = 0; t < MeshTile::height; ++t, row = row + c, column = column + s) {
        const auto i = hn::Floor(row);
        const auto j = hn::Floor(column);
        hn::Store(row - i, d, &row_fractions_[t][b]);
        hn::Store(column - j, d, &column_fractions_[t][b]);
        store_whole(hn::MulAdd(i, row_bytes, hn::MulAdd(j, column_bytes, first_bytes)),
                    &bytes_[t][b]);
      }
    }
  }

  [[nodiscard]] Index k_less_t(Index b) const { return k_less_t_[b]; }

  /// Samples the points of one m, all of them or t in [begin, end), and adds each to both sums.
  template <bool All>
  HWY_NOINLINE void add(const Real* cells, Index b, Index begin, Index end, Real* HWY_RESTRICT by_t,
                        Real* HWY_RESTRICT at_m) const {
    constexpr Index width = sum_width<Real>;
    const hn::CappedTag<Real, width> d;
    for (Index a = 0; a < width; a += hn::MaxLanes(d)) {
      const auto* corner = reinterpret_cast<const std::byte*>(cells + a);
      auto sum = hn::Load(d, at_m + a);
#pragma GCC unroll 16
      for (Index t = All ? 0 : begin; t < (All ? MeshTile::height : end); ++t) {
        const auto value =
            sample(reinterpret_cast<const Real*>(corner + bytes_[t][b]), a,
                   hn::Set(d, row_fractions_[t][b]), hn::Set(d, column_fractions_[t][b]));
        sum = sum + value;
        hn::Store(hn::Load(d, by_t + t * width + a) + value, d, by_t + t * width + a);
      }
      hn::Store(sum, d, at_m + a);
    }
  }

 private:
  /// The points of t = 0. Their whole columns are set aside, so that a float can hold the rest.
  void locate_first(const TurnedMesh& mesh, const MeshTile& tile, Index first_m) {
    for (Index b = 0; b < MeshTile::batch; b += lanes<double>) {
      const auto m = hn::Iota(Tag<double>(), 0) + splat<double>(first_m + b);
      const auto sheared = m * splat<double>(mesh.sine / mesh.cosine);
      // A fused multiply and subtract could take it below zero.
      const auto excess = hn::Max(hn::Ceil(sheared) - sheared, splat<double>(0));
      const auto column =
          hn::MulAdd(excess, splat<double>(mesh.sine),
                     hn::MulAdd(m, splat<double>(1 / mesh.cosine), splat<double>(tile.column)));
      store_whole(hn::Ceil(sheared), &k_less_t_[b]);
      store_narrowed(hn::MulAdd(excess, splat<double>(mesh.cosine), splat<double>(tile.row)),
                     &row_fractions_[0][b]);
      store_narrowed(hn::Floor(column), &first_columns_[b]);
      store_narrowed(column - hn::Floor(column), &column_fractions_[0][b]);
    }
  }

  /// The lanes from `first` of one sample.
  template <class V>
  static HWY_INLINE V sample(const Real* low, Index first, V row_fraction, V column_fraction) {
    constexpr Index width = TurnedMesh::width;
    const hn::DFromV<V> d;
    const Real* high = low + MeshTile::row_stride;
    if constexpr (sum_width<Real> == width) {
      return bilinear(hn::Load(d, low), hn::Load(d, low + width), hn::Load(d, high),
                      hn::Load(d, high + width), row_fraction, column_fraction);
    } else {
      const auto left = hn::Iota(d, first) < hn::Set(d, width);
      const auto weight =
          hn::MulAdd(column_fraction, hn::IfThenElse(left, hn::Set(d, -1), hn::Set(d, 1)),
                     hn::IfThenElseZero(left, hn::Set(d, 1)));
      return weight * blend(hn::LoadU(d, low), hn::LoadU(d, high), row_fraction);
    }
  }

  template <class T>
  using Batch = std::array<T, MeshTile::batch>;
  template <class T>
  using Table = std::array<Batch<T>, MeshTile::height>;

  HWY_ALIGN Table<Real> row_fractions_;
  HWY_ALIGN Table<Real> column_fractions_;
  HWY_ALIGN Table<std::int32_t> bytes_;
  HWY_ALIGN Batch<Real> first_columns_;
  HWY_ALIGN Batch<std::int32_t> k_less_t_;
};

/// Adds a tile to the sums, which are indexed [k or m][`sum_width`] about zero. `cells` is a work
/// area.
template <class Real>
HWY_NOINLINE void sum_tile(const BilinearDensity<Real>& op, const TurnedMesh& mesh,
                           const MeshTile tile, Real* cells, Real* by_k, Real* by_m) {
  const Index half = op.slab.n / 2;
  const Span ms = tile.ms;
  interleave(op, mesh, tile, cells);
  Points<Real> points;
  for (Index first_m = ms.begin; first_m < ms.end; first_m += MeshTile::batch) {
    points.locate(mesh, tile, first_m);
    for (Index b = 0; b < std::min(MeshTile::batch, ms.end - first_m); ++b) {
      const Index k = tile.first_t + points.k_less_t(b);
      const Index begin = std::max<Index>(0, -half - k);
      const Index end = std::min(MeshTile::height, half + 1 - k);
      Real* const by_t = by_k + k * sum_width<Real>;
      Real* const at_m = by_m + (first_m + b) * sum_width<Real>;
      if (end - begin == MeshTile::height) {
        points.template add<true>(cells, b, begin, end, by_t, at_m);
      } else if (begin < end) {
        points.template add<false>(cells, b, begin, end, by_t, at_m);
      }
    }
  }
}

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
