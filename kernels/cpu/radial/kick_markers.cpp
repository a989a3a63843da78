// A task kicks one chunk, and sums q (1, u, u^2, u^3) in each cell as one vector. Those sums turn
// into the charges of nodes once for each cell, rather than once for each marker.
#include <algorithm>

#include "kernels/common/radial/kicks.hpp"
#include "kernels/cpu/helping.hpp"
#include "kernels/cpu/operator.hpp"

#ifndef STROBEAM_MARKER_CHUNKS
#define STROBEAM_MARKER_CHUNKS
namespace strobeam::cpu {

template <class Real>
struct MarkerChunks {
  KickMarkers<Real> op;
  double* deposits;  ///< [chunk][node]
};

}  // namespace strobeam::cpu
#endif

#include "kernels/cpu/radial/spline_field-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// Adds each sixteen bytes of `value` at `sums + at[0]`, `sums + at[4]`, and so on.
template <class D, class V>
HWY_INLINE void add_blocks(D d, V value, float* sums, const Offset<float>* at) {
  constexpr Index count = hn::MaxLanes(D());
  if constexpr (count <= 4) {
    hn::Store(hn::Load(d, sums + at->cell) + value, d, sums + at->cell);
  } else {
#if HWY_TARGET != HWY_SCALAR
    const hn::Half<D> half;
    add_blocks(half, hn::LowerHalf(half, value), sums, at);
    add_blocks(half, hn::UpperHalf(half, value), sums, at + count / 2);
#endif
  }
}

/// Adds lane k of the four vectors, as four neighbouring values, at `sums + at[k]`.
template <class D, class V, class Real>
HWY_INLINE void add_transposed(D d, V a, V b, V c, V e, Real* sums, const Offset<Real>* at) {
  constexpr Index count = hn::MaxLanes(D());
  const auto add = [&](auto tag, auto value, Real* to)
                       HWY_ATTR { hn::Store(hn::Load(tag, to) + value, tag, to); };
  if constexpr (count == 1) {
    for (int k = 0; k < 4; ++k) add(d, std::array{a, b, c, e}[k], sums + at->cell + k);
  } else {
#if HWY_TARGET != HWY_SCALAR
    if constexpr (sizeof(Real) == sizeof(float)) {
      const std::array first{hn::InterleaveLower(d, a, c), hn::InterleaveUpper(d, a, c)};
      const std::array second{hn::InterleaveLower(d, b, e), hn::InterleaveUpper(d, b, e)};
      for (Index k = 0; k < 2; ++k) {
        add_blocks(d, hn::InterleaveLower(d, first[k], second[k]), sums, at + 2 * k);
        add_blocks(d, hn::InterleaveUpper(d, first[k], second[k]), sums, at + 2 * k + 1);
      }
    } else if constexpr (count > 4) {
      const hn::Half<D> h;
      add_transposed(h, hn::LowerHalf(h, a), hn::LowerHalf(h, b), hn::LowerHalf(h, c),
                     hn::LowerHalf(h, e), sums, at);
      add_transposed(h, hn::UpperHalf(h, a), hn::UpperHalf(h, b), hn::UpperHalf(h, c),
                     hn::UpperHalf(h, e), sums, at + count / 2);
    } else {
      const std::array low{hn::InterleaveLower(d, a, b), hn::InterleaveUpper(d, a, b)};
      const std::array high{hn::InterleaveLower(d, c, e), hn::InterleaveUpper(d, c, e)};
      for (Index k = 0; k < 2; ++k) {
        if constexpr (count == 4) {
          add(d, hn::ConcatLowerLower(d, high[k], low[k]), sums + at[k].cell);
          add(d, hn::ConcatUpperUpper(d, high[k], low[k]), sums + at[k + 2].cell);
        } else {
          add(d, low[k], sums + at[k].cell);
          add(d, high[k], sums + at[k].cell + 2);
        }
      }
    }
#endif
  }
}

template <class Real>
HWY_INLINE void deposit_group(const Places<Real>& places, const Real* charge, Real* sums) {
#pragma GCC unroll 2
  for (Index k = 0; k < point_group; k += lanes<Real>) {
    const auto u = load(&places.fractions[k]);
    const auto q = load(charge + k);
    const auto qu = q * u;
    const auto quu = qu * u;
    add_transposed(Tag<Real>(), q, qu, quu, quu * u, sums, &places.offsets[k]);
  }
}

template <class Real>
HWY_FLATTEN void kick_chunk(const MarkerChunks<Real>& chunks, Index chunk) {
  const KickMarkers<Real> op = chunks.op;
  const MeshScale<Real> mesh(op.mesh);
  Real* const sums = scratch<Real>(4 * op.mesh.cells());
  std::fill_n(sums, 4 * op.mesh.cells(), Real{0});
  const KickIn<Real> kick = op.kick != nullptr ? *op.kick : KickIn<Real>{};
  const KickIn<Real> next = op.next != nullptr ? *op.next : KickIn<Real>{};
  const Index end = (chunk + 1) * op.markers.chunk_size;
  for (Index k = chunk * op.markers.chunk_size; k < end; k += point_group) {
    if (op.kick != nullptr)
      kick_group<Real>(mesh, kick, 1, op.field, op.markers.x + k, op.markers.y + k);
    if (op.next == nullptr) continue;
    Places<Real> places;
    places.locate(mesh, next, op.markers.x + k, op.markers.y + k);
    deposit_group(places, op.markers.charge + k, sums);
  }
  if (op.next == nullptr) return;

  double* const nodes = chunks.deposits + chunk * op.mesh.nodes();
  std::array<double, 3> carried{};
  for (Index cell = 0; cell < op.mesh.cells(); ++cell) {
    const Real* sum = sums + 4 * cell;
    const auto shares = spline_shares<double>(sum[0], sum[1], sum[2], sum[3]);
    nodes[cell] = std::rint(carried[0] + shares[0]);
    carried = {carried[1] + shares[1], carried[2] + shares[2], shares[3]};
  }
  for (Index k = 0; k < 3; ++k) nodes[op.mesh.cells() + k] = std::rint(carried[k]);
}

STROBEAM_DEFINE_TASK(kick_chunk, MarkerChunks)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(kick_chunk, MarkerChunks)

template <class Real>
void run(Device& device, const KickMarkers<Real>& op) {
  device.section("kick", [&] {
    const Index nodes = op.mesh.nodes();
    const MarkerChunks<Real> chunks{op, device.partial_sums(op.markers.chunks * nodes)};
    parallel_for_helping(op.markers.chunks, [&](Index chunk) { kick_chunk(chunks, chunk); });
    if (op.next == nullptr || op.markers.chunks == 0) return;
    // They are whole numbers, so these sums are exact.
    for (Index chunk = 1; chunk < op.markers.chunks; ++chunk) {
      for (Index k = 0; k < nodes; ++k) chunks.deposits[k] += chunks.deposits[chunk * nodes + k];
    }
    for (Index k = 0; k < nodes; ++k)
      op.deposit[k] += static_cast<std::int64_t>(chunks.deposits[k]);
  });
}

extern template void apply(Device&, const MarkerField<float>&);
extern template void apply(Device&, const MarkerField<double>&);

template <class Real>
void run(Device& device, const KickAndSolve<Real>& op) {
  run(device, op.kick);
  apply(device, op.field);
}

STROBEAM_OPERATOR(KickAndSolve)
STROBEAM_OPERATOR(KickMarkers)

}  // namespace strobeam::cpu
#endif
