// A group is located and moved with a marker in each lane. In between, one vector holds a row of
// one marker's stencil, so nothing is gathered.
#include <algorithm>

#include "kernels/common/bunch/formulas.hpp"
#include "kernels/cpu/operator.hpp"

#ifndef STROBEAM_PUSHED_SHARES
#define STROBEAM_PUSHED_SHARES
namespace strobeam::cpu {

/// The chunks are cut into `shares`, one for each thread.
template <class Real>
struct PushedShares {
  bunch::Push<Real> op;
  Index shares;
};

}  // namespace strobeam::cpu
#endif

#include "kernels/cpu/bunch/stencils-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

#include "kernels/common/bunch/sums.inl"

/// With w = 1 - u, a spline is the chord between its middle nodes, plus w^3 / 6 and u^3 / 6 times
/// the second differences at those. That takes fewer products than the nodes' own weights.
struct SplineWeights {
  ForGroup<double, 4> others;
  const double* shares;

  HWY_INLINE explicit SplineWeights(const double* of) : shares(of) {
    for (Index k = 0; k < group_size; k += lanes<double>) {
      const auto u = load(shares + k);
      const auto w = splat<double>(1) - u;
      const auto first = splat<double>(0.5) * w * w;
      const auto last = splat<double>(0.5) * u * u;
      store(splat<double>(1.0 / 3) * w * first, &others[k]);
      store(splat<double>(1.0 / 3) * u * last, &others[group_size + k]);
      store(first, &others[2 * group_size + k]);
      store(last, &others[3 * group_size + k]);
    }
  }

  /// u, w^3 / 6, u^3 / 6, w^2 / 2 or u^2 / 2.
  [[nodiscard]] HWY_INLINE const double* at(int which, Index marker) const {
    return which == 0 ? shares + marker : &others[(which - 1) * group_size + marker];
  }
};

/// Of four nodes. `weight` gives each of those five.
template <class V>
struct Differences {
  V second;
  V chord;
  V bends[2];  // NOLINT(modernize-avoid-c-arrays)

  HWY_INLINE Differences(V a, V b, V c, V d)
      : second(b), chord(c - b), bends{chord - (b - a), (d - c) - chord} {}
  HWY_INLINE explicit Differences(const V* nodes)
      : Differences(nodes[0], nodes[1], nodes[2], nodes[3]) {}

  template <class Weight>
  [[nodiscard]] HWY_INLINE V value(const Weight& weight) const {
    return hn::MulAdd(weight(2), bends[1],
                      hn::MulAdd(weight(1), bends[0], hn::MulAdd(weight(0), chord, second)));
  }
  template <class Weight>
  [[nodiscard]] HWY_INLINE V slope(const Weight& weight) const {
    return hn::MulAdd(weight(4), bends[1], hn::NegMulAdd(weight(3), bends[0], chord));
  }
};

/// For each marker, the three parts of the gradient at each of the four nodes along a row.
HWY_INLINE void sum_across_rows(const GroupStencils& stencils, const RowMesh& layout,
                                const double* HWY_RESTRICT potential,
                                const SplineWeights* HWY_RESTRICT weights, const char* ahead,
                                Index bytes_ahead, double* HWY_RESTRICT rows) {
  const FourTag d;
  for (Index k = 0; k < group_size; ++k) {
    __builtin_prefetch(ahead + k * bytes_ahead);
    const auto along_0 = [&](int which) HWY_ATTR { return hn::Set(d, *weights[0].at(which, k)); };
    const auto along_1 = [&](int which) HWY_ATTR { return hn::Set(d, *weights[1].at(which, k)); };
    for (Index part = 0; part < 4; part += four_lanes) {
      hn::Vec<FourTag> values[4];  // NOLINT(modernize-avoid-c-arrays)
      hn::Vec<FourTag> slopes[4];  // NOLINT(modernize-avoid-c-arrays)
      const double* slice = potential + stencils.node(k) + part;
#pragma GCC unroll 4
      for (int a = 0; a < 4; ++a, slice = opaque(slice + layout.slice)) {
        const Differences<hn::Vec<FourTag>> in_slice(hn::Load(d, slice), hn::Load(d, slice + 4),
                                                     hn::Load(d, slice + 8),
                                                     hn::Load(d, slice + 12));
        values[a] = in_slice.value(along_1);
        slopes[a] = in_slice.slope(along_1);
      }
      hn::Store(Differences(values).slope(along_0), d, rows + 4 * k + part);
      hn::Store(Differences(slopes).value(along_0), d, rows + 4 * (group_size + k) + part);
      hn::Store(Differences(values).value(along_0), d, rows + 4 * (2 * group_size + k) + part);
    }
  }
}

HWY_INLINE void kick_group(const bunch::Mesh& mesh, const RowMesh& layout, const double* potential,
                           const char* ahead, Index bytes_ahead, double beta_squared,
                           double* HWY_RESTRICT group, double* HWY_RESTRICT momenta) {
  const GroupStencils stencils(mesh, layout, group);
  const std::array weights{SplineWeights(&stencils.shares[0]),
                           SplineWeights(&stencils.shares[group_size]),
                           SplineWeights(&stencils.shares[2 * group_size])};
  ForGroup<double, 12> rows;
  sum_across_rows(stencils, layout, potential, weights.data(), ahead, bytes_ahead, rows.data());

  ForGroup<double, 3> gradient;
  for (Index k = 0; k < group_size; k += lanes<double>) {
    const auto along = [&](int which) HWY_ATTR { return load(weights[2].at(which, k)); };
    for (Index axis = 0; axis < 3; ++axis) {
      Vector<double> a, b, c, e;  // NOLINT(readability-isolate-declaration)
      hn::LoadInterleaved4(Tag<double>(), &rows[4 * (axis * group_size + k)], a, b, c, e);
      const Differences row(a, b, c, e);
      auto slope = axis < 2 ? row.value(along) : row.slope(along);
      if (axis > 0) slope = hn::Xor(slope, load(&stencils.flips[(axis - 1) * group_size + k]));
      store(slope, &gradient[axis * group_size + k]);
    }
  }
  for (Index k = 0; !stencils.all_inside && k < group_size; ++k) {
    if (stencils.inside[k] != 0) continue;
    const bunch::Point u{group[k], 0, group[2 * group_size + k], 0, group[4 * group_size + k]};
    const bunch::Triple far = mesh.far_gradient(mesh.place(u.data()));
    for (int axis = 0; axis < 3; ++axis) gradient[axis * group_size + k] = far[axis];
  }
  // The roots of the momenta take a unit of their own, so the pushes run beside them.
  const bunch::TripleMap pushes = mesh.pushes;
  for (Index k = 0; k < group_size; k += lanes<double>) {
#pragma GCC unroll 3
    for (int a = 0; a < 3; ++a) {
      double* momentum = group + (bunch::position_along(a) + 1) * group_size + k;
      auto sum = load(momentum);
      for (int b = 0; b < 3; ++b)
        sum = hn::MulAdd(splat<double>(pushes[a][b]), load(&gradient[b * group_size + k]), sum);
      store(sum, momentum);
    }
    find_momenta(beta_squared, group + k, momenta + k);
  }
}

template <class Real>
HWY_INLINE void push_chunk(const bunch::Push<Real>& op, const RowMesh& layout,
                           const double* potential, Index chunk) {
  constexpr Index in_a_group = bunch::values_per_marker * group_size;
  constexpr Index terms = std::tuple_size_v<bunch::PlaceSums>;
  Vector<double> sums[terms];  // NOLINT(modernize-avoid-c-arrays)
  for (auto& sum : sums) sum = splat<double>(0);
  ForGroup<double, bunch::values_per_marker> widened;
  ForGroup<double, 3> momenta;
  for (Index first = 0; first < op.markers.chunk_size; first += group_size) {
    Real* const stored = op.markers.at(chunk * op.markers.chunk_size + first);
    constexpr bool is_wide = sizeof(Real) == sizeof(double);
    double* const group = is_wide ? reinterpret_cast<double*>(stored) : widened.data();
    if (!is_wide) std::copy_n(stored, in_a_group, group);
    if (op.mesh != nullptr)
      kick_group(*op.mesh, layout, potential, reinterpret_cast<const char*>(stored + in_a_group),
                 bunch::values_per_marker * sizeof(Real), op.mesh->beta_squared, group,
                 momenta.data());
    follow_stage(*op.stage, op.actions, group, momenta.data(), op.mesh != nullptr, op.lost);
    if (!is_wide) std::copy_n(group, in_a_group, stored);
    for (Index k = 0; k < group_size; k += lanes<double>) {
      Vector<double> place[3];  // NOLINT(modernize-avoid-c-arrays)
      for (int a = 0; a < 3; ++a)
        place[a] = load_widened(stored + bunch::position_along(a) * group_size + k);
      add_products<3>(load_widened(stored + bunch::charge_offset + k), place, sums);
    }
  }
  for (Index term = 0; term < terms; ++term) op.by_piece[chunk][term] = sum_of_lanes(sums[term]);
}

template <class Real>
HWY_FLATTEN void push_bunch(const PushedShares<Real>& job, Index share) {
  const bunch::Push<Real> op = job.op;
  const RowMesh layout(op.cells, op.mesh != nullptr ? op.mesh->symmetry : bunch::Symmetry::none);
  auto* const potential = scratch<double>(layout.size());
  const FourTag d;
  const auto copy_line = [&](Index node, Index row, Index rows) HWY_ATTR {
    for (Index k = 0; k < rows; ++k) {
      for (Index part = 0; part < 4; part += four_lanes)
        hn::Store(hn::LoadU(d, op.potential + node + k + part), d,
                  potential + row + k * layout.column + part);
    }
  };
  if (op.mesh != nullptr) layout.for_each_line(copy_line);
  const Index end = op.markers.chunks * (share + 1) / job.shares;
  for (Index chunk = op.markers.chunks * share / job.shares; chunk < end; ++chunk)
    push_chunk(op, layout, potential, chunk);
}

template <class Real>
HWY_FLATTEN void measure_bunch(const bunch::Measure<Real>& op, Index chunk) {
  constexpr Index terms = std::tuple_size_v<bunch::PowerSums>;
  Vector<double> sums[terms];  // NOLINT(modernize-avoid-c-arrays)
  for (auto& sum : sums) sum = splat<double>(0);
  for (Index k = 0; k < op.markers.chunk_size; k += lanes<double>) {
    const Real* values = op.markers.at(chunk * op.markers.chunk_size + k);
    Vector<double> u[bunch::coordinates];  // NOLINT(modernize-avoid-c-arrays)
    for (int a = 0; a < bunch::coordinates; ++a) u[a] = load_widened(values + a * group_size);
    add_bunch_powers(load_widened(values + bunch::charge_offset), u, sums);
  }
  for (Index term = 0; term < terms; ++term) op.by_piece[chunk][term] = sum_of_lanes(sums[term]);
}

STROBEAM_DEFINE_TASK(push_bunch, PushedShares)
STROBEAM_DEFINE_TASK(measure_bunch, bunch::Measure)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(push_bunch, PushedShares)
STROBEAM_EXPORT_TASK(measure_bunch, bunch::Measure)

template <class Real>
void run(Device& device, const bunch::Push<Real>& op) {
  const Index shares = std::min<Index>(op.markers.chunks, free_threads());
  device.section("kick", [&] {
    parallel_for(shares, [&](Index share) { push_bunch(PushedShares<Real>{op, shares}, share); });
  });
}

template <class Real>
void run(Device& device, const bunch::Measure<Real>& op) {
  device.section("moments", [&] {
    parallel_for(op.markers.chunks, [&](Index chunk) { measure_bunch(op, chunk); });
  });
}

STROBEAM_OPERATOR(bunch::Push)
STROBEAM_OPERATOR(bunch::Measure)

}  // namespace strobeam::cpu
#endif
