// A task kicks one chunk, and sums q (1, u, u^2, u^3) in each cell as one vector. Those sums turn
// into the charges of nodes once for each cell, rather than once for each marker.
#include <algorithm>

#include "kernels/common/kicks.hpp"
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

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/kick_markers.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/spline_field-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// Neighbours that share a cell would wait for each other's sums, so they take turns among copies.
constexpr Index deposit_copies = 2;

template <class Real>
HWY_INLINE void deposit_group(const Places<Real>& places, const Real* charge, Real* sums,
                              Index copy_size) {
  HWY_ALIGN std::array<Real, 4 * point_group> powers;
#pragma GCC unroll 2
  for (Index k = 0; k < point_group; k += lanes<Real>) {
    const auto u = load(&places.fractions[k]);
    const auto q = load(charge + k);
    const auto qu = q * u;
    const auto quu = qu * u;
    hn::StoreInterleaved4(q, qu, quu, quu * u, Tag<Real>(), &powers[4 * k]);
  }
  const hn::CappedTag<Real, 4> d;
#pragma GCC unroll 16
  for (Index k = 0; k < point_group; ++k) {
    Real* const cell = sums + k % deposit_copies * copy_size + places.offsets[k];
    for (Index part = 0; part < 4; part += hn::MaxLanes(d))
      hn::Store(hn::Load(d, cell + part) + hn::Load(d, &powers[4 * k + part]), d, cell + part);
  }
}

template <class Real>
HWY_FLATTEN void kick_chunk(const MarkerChunks<Real>& chunks, Index chunk) {
  const KickMarkers<Real> op = chunks.op;
  const MeshScale<Real> mesh(op.mesh);
  const Index copy_size = 4 * op.mesh.cells();
  Real* const sums = scratch<Real>(deposit_copies * copy_size);
  std::fill_n(sums, deposit_copies * copy_size, Real{0});
  const KickIn<Real> kick = op.kick != nullptr ? *op.kick : KickIn<Real>{};
  const KickIn<Real> next = op.next != nullptr ? *op.next : KickIn<Real>{};
  const Index end = (chunk + 1) * op.markers.chunk_size;
  for (Index k = chunk * op.markers.chunk_size; k < end; k += point_group) {
    if (op.kick != nullptr)
      kick_group<Real>(mesh, kick, 1, op.field, op.markers.x + k, op.markers.y + k);
    if (op.next == nullptr) continue;
    Places<Real> places;
    places.locate(mesh, next, op.markers.x + k, op.markers.y + k);
    deposit_group(places, op.markers.charge + k, sums, copy_size);
  }
  if (op.next == nullptr) return;

  for (Index copy = 1; copy < deposit_copies; ++copy) {
    for (Index k = 0; k < copy_size; ++k) sums[k] += sums[copy * copy_size + k];
  }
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
    parallel_for(op.markers.chunks, [&](Index chunk) { kick_chunk(chunks, chunk); });
    if (op.next == nullptr || op.markers.chunks == 0) return;
    // They are whole numbers, so these sums are exact.
    for (Index chunk = 1; chunk < op.markers.chunks; ++chunk) {
      for (Index k = 0; k < nodes; ++k) chunks.deposits[k] += chunks.deposits[chunk * nodes + k];
    }
    for (Index k = 0; k < nodes; ++k)
      op.deposit[k] += static_cast<std::int64_t>(chunks.deposits[k]);
  });
}

template void apply(Device&, const KickMarkers<float>&);
template void apply(Device&, const KickMarkers<double>&);

}  // namespace strobeam::cpu
#endif
