// A group of markers is located and pushed with a marker in each lane. In between, one vector holds
// four terms of one marker's cell, so nothing is gathered.
#include <algorithm>
#include <bit>
#include <limits>

#include "kernels/cpu/markers/cell_polynomials.hpp"
#include "kernels/cpu/markers/map_and_measure.hpp"
#include "kernels/cpu/markers/sparse_push.hpp"
#include "kernels/cpu/operator.hpp"

#ifndef STROBEAM_PUSHED_CHUNKS
#define STROBEAM_PUSHED_CHUNKS
namespace strobeam::cpu {

/// The chunks are cut into `shares`, one for each thread.
template <class Real>
struct PushedChunks {
  markers::PushAndDeposit<Real> op;
  Index shares;
  std::int64_t* deposit;  ///< This share's own.
  const markers::MapAndMeasure<Real>* then;
};

}  // namespace strobeam::cpu
#endif

#include "kernels/cpu/markers/actions-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

using markers::KickPlane;
using markers::MeshKick;

template <class Real>
using RowTag = hn::CappedTag<Real, 4>;
template <class Real>
constexpr Index row_lanes = hn::MaxLanes(RowTag<Real>());

/// One axis of s, for the markers from `xi` on.
template <class Real>
HWY_INLINE Vector<Real> place_along(const KickPlane<Real>& plane, int axis, const Real* xi) {
  auto even = splat<Real>(plane.offset[axis]);
  auto odd = splat<Real>(plane.rows[axis][1]) * load(xi + group_size);
#pragma GCC unroll 6
  for (int a = 0; a < coordinates; ++a) {
    auto& sum = a % 2 == 0 ? even : odd;
    if (a != 1) sum = hn::MulAdd(splat<Real>(plane.rows[axis][a]), load(xi + a * group_size), sum);
  }
  return even + odd;
}

template <class Real>
HWY_INLINE void push_lanes(const KickPlane<Real>& plane, Vector<Real> first, Vector<Real> second,
                           Real* xi) {
  for (int a = 0; a < coordinates; ++a, xi += group_size) {
    store(hn::MulAdd(splat<Real>(plane.pushes[0][a]), first,
                     hn::MulAdd(splat<Real>(plane.pushes[1][a]), second, load(xi))),
          xi);
  }
}

/// Where a group lies on a mesh. Markers beyond it are put in its last cell, which is never used.
template <class Real>
struct GroupPlaces {
  using Bits = hwy::MakeUnsigned<Real>;
  /// Added to a whole number, it leaves that in the last bits, more quickly than a conversion.
  static constexpr Real shift = 1 / std::numeric_limits<Real>::epsilon();

  ForGroup<Real> shifted_cell;
  ForGroup<Real> u;
  ForGroup<Real> v;
  bool all_inside;

  [[nodiscard]] HWY_INLINE Index cell(Index marker) const {
    return static_cast<Index>(std::bit_cast<Bits>(shifted_cell[marker]) -
                              std::bit_cast<Bits>(shift));
  }

  // Two short loops overlap their iterations better than one long one.
  HWY_INLINE GroupPlaces(const MeshKick<Real>& kick, const Real* group, bool has_delta,
                         Index cells) {
    for (Index k = 0; k < group_size; k += lanes<Real>) {
      store(place_along(kick.plane, 0, group + k), &u[k]);
      store(place_along(kick.plane, 1, group + k), &v[k]);
    }
    for (Index k = 0; has_delta && k < group_size; k += lanes<Real>) {
      const auto delta = load(group + coordinates * group_size + k);
      store(hn::MulAdd(splat<Real>(kick.plane.dispersion[0]), delta, load(&u[k])), &u[k]);
      store(hn::MulAdd(splat<Real>(kick.plane.dispersion[1]), delta, load(&v[k])), &v[k]);
    }
    for (Index k = 0; kick.plane.period > 0 && k < group_size; k += lanes<Real>) {
      for (Real* s : {&u[k], &v[k]})
        store(hn::NegMulAdd(splat<Real>(kick.plane.period),
                            hn::Round(load(s) * splat<Real>(1 / kick.plane.period)), load(s)),
              s);
    }
    const auto half = splat<Real>(Real(cells - 3) / 2);
    const auto edge = splat<Real>(markers::mesh_edge<Real>(cells));
    const auto last = splat<Real>(shift + Real(cells * cells - 1));
    auto all = half > splat<Real>(0);
    for (Index k = 0; k < group_size; k += lanes<Real>) {
      const auto within = hn::And(hn::Abs(load(&u[k])) < edge, hn::Abs(load(&v[k])) < edge);
      const auto first = load(&u[k]) + half;
      const auto second = load(&v[k]) + half;
      const auto row = hn::Floor(first);
      const auto column = hn::Floor(second);
      const auto own = hn::MulAdd(row, splat<Real>(cells), column + splat<Real>(shift));
      store(hn::IfThenElse(within, own, last), &shifted_cell[k]);
      store(first - row, &u[k]);
      store(second - column, &v[k]);
      all = hn::And(all, within);
    }
    all_inside = hn::AllTrue(Tag<Real>(), all);
  }
};

template <class Real>
HWY_INLINE void push_group(const MeshKick<Real>& kick, const Real* terms, Index cells,
                           const markers::MarkerArray<Real>& all, Real* group) {
  const GroupPlaces<Real> places(kick, group, all.has_delta, cells);
  const Index width = all.width();
  // phi and its slope in u, as cubics in v. Horner's rule gives both.
  ForGroup<Real, 4> values;
  ForGroup<Real, 4> slopes;
  const RowTag<Real> d;
#pragma GCC unroll 4
  for (Index k = 0; k < group_size; ++k) {
    prefetch(group + (2 * group_size + k) * width);
    const auto u = hn::Set(d, places.u[k]);
    for (Index part = 0; part < 4; part += row_lanes<Real>) {
      const Real* cell = terms + terms_in_a_cell * places.cell(k) + part;
      const auto cubic = hn::Load(d, cell + 12);
      const auto inner = hn::MulAdd(u, cubic, hn::Load(d, cell + 8));
      const auto outer = hn::MulAdd(u, inner, hn::Load(d, cell + 4));
      hn::Store(hn::MulAdd(u, outer, hn::Load(d, cell)), d, &values[4 * k + part]);
      hn::Store(hn::MulAdd(u, hn::MulAdd(u, cubic, inner), outer), d, &slopes[4 * k + part]);
    }
  }

  std::array<ForGroup<Real>, 2> gradient;
  for (Index k = 0; k < group_size; k += lanes<Real>) {
    const auto v = load(&places.v[k]);
    Vector<Real> a, b, c, e;  // NOLINT(readability-isolate-declaration)
    hn::LoadInterleaved4(Tag<Real>(), &slopes[4 * k], a, b, c, e);
    store(hn::MulAdd(v, hn::MulAdd(v, hn::MulAdd(v, e, c), b), a), &gradient[0][k]);
    hn::LoadInterleaved4(Tag<Real>(), &values[4 * k], a, b, c, e);
    store(hn::MulAdd(v, hn::MulAdd(v * splat<Real>(3), e, c + c), b), &gradient[1][k]);
  }
  for (Index k = 0; !places.all_inside && k < group_size; ++k) {
    if (places.cell(k) != cells * cells - 1) continue;
    markers::Point<Real> xi{};
    for (Index a = 0; a < coordinates; ++a) xi[a] = group[a * group_size + k];
    const auto s = kick.plane.place(xi, all.delta(group + k));
    const auto far = kick.far_gradient(s[0], s[1]);
    gradient[0][k] = far[0];
    gradient[1][k] = far[1];
  }
  for (Index k = 0; k < group_size; k += lanes<Real>)
    push_lanes(kick.plane, load(&gradient[0][k]), load(&gradient[1][k]), group + k);
}

/// Adds charge u^p v^r to the sums of each marker's cell.
template <class Real>
HWY_INLINE void deposit_group(const MeshKick<Real>& next, Index cells,
                              const markers::MarkerArray<Real>& all, const Real* group,
                              Real* sums) {
  const GroupPlaces<Real> places(next, group, all.has_delta, cells);
  ForGroup<Real, 4> powers;
  for (Index k = 0; k < group_size; k += lanes<Real>) {
    const auto charge = load(group + all.charge_offset() + k);
    const auto v = load(&places.v[k]);
    const auto square = v * v;
    hn::StoreInterleaved4(charge, charge * v, charge * square, charge * v * square, Tag<Real>(),
                          &powers[4 * k]);
  }
  const RowTag<Real> d;
#pragma GCC unroll 4
  for (Index k = 0; k < group_size; ++k) {
    const auto u = hn::Set(d, places.u[k]);
    for (Index part = 0; part < 4; part += row_lanes<Real>) {
      const auto row = hn::Load(d, &powers[4 * k + part]);
      const auto once = row * u;
      Real* sum = sums + terms_in_a_cell * places.cell(k) + part;
      hn::Store(row + hn::Load(d, sum), d, sum);
      hn::Store(once + hn::Load(d, sum + 4), d, sum + 4);
      hn::Store(hn::MulAdd(once, u, hn::Load(d, sum + 8)), d, sum + 8);
      hn::Store(hn::MulAdd(once, u * u, hn::Load(d, sum + 12)), d, sum + 12);
    }
  }
}

/// A chunk's sums become whole numbers before they join the others, so that the chunks may be
/// shared out in any way.
template <class Real>
HWY_INLINE void move_sums(Real* sums, Index count, double* totals) {
  for (Index cell = 0; cell < count; cell += terms_in_a_cell) {
    if (sums[cell] == 0) continue;
    for (Index k = cell; k < cell + terms_in_a_cell; k += lanes<double>)
      store(load(totals + k) + hn::Round(load_widened(sums + k) * splat<double>(1.0 / 36)),
            totals + k);
    std::fill_n(sums + cell, terms_in_a_cell, Real{0});
  }
}

template <class Real>
HWY_FLATTEN void push_share(const PushedChunks<Real>& chunks, Index share) {
  const markers::PushAndDeposit<Real> op = chunks.op;
  const Index nodes = op.cells * op.cells;
  const Index count = terms_in_a_cell * nodes;
  auto* const totals = scratch<double>(3 * count + 4 * nodes);
  double* const work = totals + 3 * count;
  auto* const sums = reinterpret_cast<Real*>(totals + count);
  auto* const terms = reinterpret_cast<Real*>(totals + 2 * count);
  MeshKick<Real> kick{};
  MeshKick<Real> next{};
  if (op.kick != nullptr) {
    kick = *op.kick;
    expand_potential(op.potential, op.cells, reinterpret_cast<Real*>(work), terms);
    std::fill_n(terms + count - terms_in_a_cell, terms_in_a_cell, Real{0});
  }
  if (op.next != nullptr) {
    next = *op.next;
    std::fill_n(sums, count, Real{0});
    std::fill_n(totals, count, 0.0);
  }
  const Index end = op.markers.chunks * (share + 1) / chunks.shares;
  for (Index chunk = op.markers.chunks * share / chunks.shares; chunk < end; ++chunk) {
    for (Index k = 0; k < op.markers.chunk_size; k += group_size) {
      Real* group = op.markers.at(chunk * op.markers.chunk_size + k);
      if (op.kick != nullptr) push_group(kick, terms, op.cells, op.markers, group);
      if (op.action_count > 0) act_on_group(op, group);
      if (op.next != nullptr) deposit_group(next, op.cells, op.markers, group, sums);
    }
    if (op.next != nullptr) move_sums(sums, count, totals);
    if (chunks.then != nullptr) map_and_measure(*chunks.then, chunk);
  }
  if (op.next != nullptr) deposit_sums(totals, op.cells, work, chunks.deposit);
}

STROBEAM_DEFINE_TASK(push_share, PushedChunks)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(push_share, PushedChunks)

template <class Real>
void run(Device& device, const markers::PushAndDeposit<Real>& op,
         const markers::MapAndMeasure<Real>* then = nullptr) {
  device.section("kick", [&] {
    const Index nodes = op.next != nullptr ? op.cells * op.cells : 0;
    const Index shares = std::min<Index>(op.markers.chunks, omp_get_max_threads());
    auto* others = reinterpret_cast<std::int64_t*>(device.partial_sums((shares - 1) * nodes));
    parallel_for(shares, [&](Index share) {
      std::int64_t* deposit = share == 0 ? op.deposit : others + (share - 1) * nodes;
      if (share > 0) std::fill_n(deposit, nodes, 0);
      if (!is_sparse(op)) return push_share(PushedChunks<Real>{op, shares, deposit, then}, share);
      for (Index chunk = share; chunk < op.markers.chunks; chunk += shares) {
        push_sparse_chunk(op, chunk, deposit);
        if (then != nullptr) map_and_measure(*then, chunk);
      }
    });
    for (Index share = 0; share < shares - 1; ++share) {
      for (Index k = 0; k < nodes; ++k) op.deposit[k] += others[share * nodes + k];
    }
  });
}

template <class Real>
void run(Device& device, const markers::PushAndMap<Real>& op) {
  run(device, op.push, &op.map);
}

STROBEAM_OPERATOR(markers::PushAndMap)
STROBEAM_OPERATOR(markers::PushAndDeposit)

}  // namespace strobeam::cpu
#endif
