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

/// Six times a cubic B-spline's values at its four nodes, from the node `first` on.
HWY_INLINE hn::Vec<FourTag> spline_row(double share, Index first) {
  alignas(32) static constexpr std::array<double, 16> terms{1, 4,  1, 0, -3, 0, 3,  0,
                                                            3, -6, 3, 0, -1, 3, -3, 1};
  const FourTag d;
  const auto u = hn::Set(d, share);
  const auto term = [&](Index power) HWY_ATTR { return hn::Load(d, &terms[4 * power + first]); };
  return hn::MulAdd(u, hn::MulAdd(u, hn::MulAdd(u, term(3), term(2)), term(1)), term(0));
}

/// That at one node, in every lane.
HWY_INLINE hn::Vec<FourTag> spline_at(double share, Index node) {
  auto row = spline_row(share, node - node % four_lanes);
#if HWY_MAX_BYTES >= 32
  row = node < 2 ? hn::ConcatLowerLower(FourTag(), row, row)
                 : hn::ConcatUpperUpper(FourTag(), row, row);
#endif
  return node % 2 == 0 ? hn::Broadcast<0>(row) : hn::Broadcast<1 % four_lanes>(row);
}

/// Returns the charge beyond the mesh. The stores set the pace, so the splines cost nothing beside
/// them.
template <class Real>
HWY_INLINE std::int64_t deposit_stencils(const bunch::Mesh& mesh, const RowMesh& layout,
                                         const Real* group, double* HWY_RESTRICT sums) {
  const GroupStencils stencils(mesh, layout, group);
  ForGroup<double> charges;
  for (Index k = 0; k < group_size; k += lanes<double>)
    store(load(&stencils.inside[k]) * load_widened(group + bunch::charge_offset + k) *
              splat<double>(1.0 / 216),
          &charges[k]);

  const FourTag d;
  for (Index k = 0; k < group_size; ++k) {
    // The positions and the charge of a group to come.
    __builtin_prefetch(group + (k % 4 * 2 - bunch::values_per_marker) * group_size + k);
    for (Index part = 0; part < 4; part += four_lanes) {
      double* slice = sums + stencils.node(k) + part;
      const auto along =
          spline_row(stencils.shares[2 * group_size + k], part) * hn::Set(d, charges[k]);
      hn::Vec<FourTag> in_slice[4];  // NOLINT(modernize-avoid-c-arrays)
#pragma GCC unroll 4
      for (Index b = 0; b < 4; ++b)
        in_slice[b] = spline_at(stencils.shares[group_size + k], b) * along;
      const double share = stencils.shares[k];
#pragma GCC unroll 4
      for (Index a = 0; a < 4; ++a, slice = opaque(slice + layout.slice)) {
        const auto weight = spline_at(share, a);
#pragma GCC unroll 4
        for (Index b = 0; b < 4; ++b)
          hn::Store(add_rounded(weight, in_slice[b], hn::Load(d, slice + 4 * b)), d, slice + 4 * b);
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
