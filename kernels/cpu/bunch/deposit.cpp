// Each node's sum starts at 2^52, where a double has no fraction. So every fused multiply-add
// rounds its term to a whole number, and the markers may be shared among threads in any way.
#include <algorithm>

#include "kernels/common/bunch/formulas.hpp"
#include "kernels/cpu/operator.hpp"

#ifndef STROBEAM_DEPOSITED_SHARES
#define STROBEAM_DEPOSITED_SHARES
namespace strobeam::cpu {

/// The chunks are cut into `shares`, one for each thread. The deposit is this share's own.
template <class Real>
struct DepositedShares {
  bunch::Deposit<Real> op;
  Index shares;
};

}  // namespace strobeam::cpu
#endif

#include "kernels/cpu/bunch/stencils-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

HWY_INLINE hn::Vec<FourTag> add_rounded(hn::Vec<FourTag> weight, hn::Vec<FourTag> row,
                                        hn::Vec<FourTag> sum) {
  if (HWY_NATIVE_FMA) return hn::MulAdd(weight, row, sum);
  return hn::Round(weight * row) + sum;  // A product that was rounded could end in a half.
}

/// Six times a cubic B-spline's values at its four nodes, times `whole`. Half of the work is sums,
/// which have units of their own.
template <class D>
HWY_INLINE void share_among_nodes(D d, hn::Vec<D> u, hn::Vec<D> whole, hn::Vec<D>* nodes) {
  const auto w = hn::Set(d, 1) - u;
  const auto later = u * whole;
  const auto earlier = whole - later;
  nodes[0] = w * w * earlier;
  nodes[3] = u * u * later;
  const auto apart = nodes[3] - nodes[0];
  nodes[1] = hn::MulAdd(hn::Set(d, 6), earlier, apart - nodes[0]);
  nodes[2] = hn::MulSub(hn::Set(d, 6), later, apart + nodes[3]);
}

/// Returns the charge beyond the mesh.
template <class Real>
HWY_INLINE std::int64_t deposit_stencils(const bunch::Mesh& mesh, const RowMesh& layout,
                                         const Real* group, double* HWY_RESTRICT sums) {
  const GroupStencils stencils(mesh, layout, group);
  ForGroup<double, 4> rows;
  for (Index k = 0; k < group_size; k += lanes<double>) {
    const auto charge = load(&stencils.inside[k]) * load_widened(group + bunch::charge_offset + k) *
                        splat<double>(1.0 / 216);
    Vector<double> row[4];  // NOLINT(modernize-avoid-c-arrays)
    share_among_nodes(Tag<double>(), stencils.share(2, k), charge, row);
    hn::StoreInterleaved4(row[0], row[1], row[2], row[3], Tag<double>(), &rows[4 * k]);
  }

  const FourTag d;
  for (Index k = 0; k < group_size; ++k) {
    // The positions and the charge of a group to come.
    __builtin_prefetch(group + (k % 4 * 2 - bunch::values_per_marker) * group_size + k);
    for (Index part = 0; part < 4; part += four_lanes) {
      double* slice = sums + stencils.node(k) + part;
      hn::Vec<FourTag> in_slice[4];  // NOLINT(modernize-avoid-c-arrays)
      hn::Vec<FourTag> of_slice[4];  // NOLINT(modernize-avoid-c-arrays)
      share_among_nodes(d, hn::Set(d, stencils.shares[group_size + k]),
                        hn::Load(d, &rows[4 * k + part]), in_slice);
      share_among_nodes(d, hn::Set(d, stencils.shares[k]), hn::Set(d, 1), of_slice);
#pragma GCC unroll 4
      for (Index a = 0; a < 4; ++a, slice = opaque(slice + layout.slice)) {
#pragma GCC unroll 4
        for (Index b = 0; b < 4; ++b)
          hn::Store(add_rounded(of_slice[a], in_slice[b], hn::Load(d, slice + 4 * b)), d,
                    slice + 4 * b);
      }
    }
  }

  std::int64_t outside = 0;
  for (Index k = 0; !stencils.all_inside && k < group_size; ++k) {
    if (stencils.inside[k] == 0) outside += std::llrint(group[bunch::charge_offset + k]);
  }
  return outside;
}

template <class Real>
HWY_FLATTEN void deposit_bunch(const DepositedShares<Real>& job, Index share) {
  const bunch::Deposit<Real> op = job.op;
  const RowMesh layout(op.cells, op.mesh->symmetry);
  auto* const sums = scratch<double>(layout.size());
  std::fill_n(sums, layout.size(), GroupStencils::shift);
  std::int64_t outside = 0;
  const Index groups = op.markers.count() / group_size;
  // From the last, which the push has left in the cache.
  for (Index group = groups * (share + 1) / job.shares - 1; group >= groups * share / job.shares;
       --group)
    outside += deposit_stencils(*op.mesh, layout, op.markers.at(group * group_size), sums);
  markers::add_atomically(op.outside, outside);
  layout.for_each_line([&](Index node, Index row, Index rows) HWY_ATTR {
    std::int64_t* HWY_RESTRICT to = op.deposit + node;
    std::array<std::int64_t, 3> carried{};
    for (Index k = 0; k < rows; ++k, row += layout.column) {
      const auto whole = [&](int c) {
        return std::bit_cast<std::int64_t>(sums[row + c]) -
               std::bit_cast<std::int64_t>(GroupStencils::shift);
      };
      to[k] = carried[0] + whole(0);
      carried = {carried[1] + whole(1), carried[2] + whole(2), whole(3)};
    }
    std::ranges::copy(carried, to + rows);
  });
}

STROBEAM_DEFINE_TASK(deposit_bunch, DepositedShares)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(deposit_bunch, DepositedShares)

template <class Real>
void run(Device& device, const bunch::Deposit<Real>& op) {
  device.section("deposit", [&] {
    // A thread's own mesh must not outweigh its markers.
    const Index slice = op.cells * op.cells;
    const Index nodes = op.cells * slice;
    const Index shares = std::clamp<Index>(8 * op.markers.count() / nodes, 1, free_threads());
    auto* others = reinterpret_cast<std::int64_t*>(device.partial_sums((shares - 1) * nodes));
    parallel_for(shares, [&](Index share) {
      DepositedShares<Real> job{op, shares};
      if (share > 0) std::fill_n(job.op.deposit = others + (share - 1) * nodes, nodes, 0);
      deposit_bunch(job, share);
    });
    parallel_for(shares > 1 ? op.cells : 0, [&](Index number) {
      std::int64_t* sums = op.deposit + number * slice;
      for (Index share = 0; share < shares - 1; ++share)
        std::transform(sums, sums + slice, others + share * nodes + number * slice, sums,
                       std::plus());
    });
  });
}

STROBEAM_OPERATOR(bunch::Deposit)

}  // namespace strobeam::cpu
#endif
