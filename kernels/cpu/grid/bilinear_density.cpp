// A task sums a band of one mesh, tile by tile. The bands are then added in a fixed order.
#include <algorithm>
#include <vector>

#include "kernels/common/grid/density.hpp"
#include "kernels/cpu/grid/mesh_tile.hpp"
#include "kernels/cpu/operator.hpp"

#ifndef STROBEAM_DENSITY_TASKS
#define STROBEAM_DENSITY_TASKS
namespace strobeam::cpu {

template <class Real>
struct DensityTasks {
  static constexpr Index band_rows = 64;

  BilinearDensity<Real> op;
  const TurnedMesh* meshes;
  double* partial_sums;

  [[nodiscard]] Index per_mesh() const { return divide_up(op.slab.rows, band_rows); }
  /// A task's share of one member's density, from r = -n/2 to n/2.
  [[nodiscard]] double* share(Index task, Index member) const {
    return partial_sums + (task * TurnedMesh::width + member) * (op.slab.n + 1);
  }
};

}  // namespace strobeam::cpu
#endif

#include "kernels/cpu/grid/mesh_tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace strobeam::cpu::HWY_NAMESPACE {

/// At multiples of a quarter turn nothing is interpolated: the density sums rows or columns.
template <class Real>
void sum_cells(const DensityTasks<Real>& tasks, const TurnedMesh& mesh, Index task) {
  const Slab& slab = tasks.op.slab;
  const Index top = task % tasks.per_mesh() * tasks.band_rows;
  auto* const by_column = scratch<double>(Padding<Real>(slab).plane_stride);
  for (Index a = 0; a < mesh.count; ++a) {
    const TurnedMesh::Member& member = mesh.members[a];
    double* const to = tasks.share(task, a) + slab.n / 2;
    std::fill_n(tasks.share(task, a), slab.n + 1, 0.0);
    std::fill_n(by_column, round_up(slab.n, lanes<double>), 0.0);
    for (Index row = top; row < std::min(top + tasks.band_rows, slab.rows); ++row) {
      const Span columns = tasks.op.f.occupied(row, slab.n).aligned(lanes<double>);
      const Real* line = tasks.op.f.line(row, member.plane);
      const Real* next = tasks.op.f.line(std::min(row + 2, slab.rows - 1), member.plane);
      const auto share = splat<double>(slab.share(row));
      auto sum = splat<double>(0);
      for (Index j = columns.begin; j < columns.end; j += lanes<double>) {
        prefetch(next + j);
        const auto value = share * load_widened(line + j);
        sum = sum + value;
        store(load(by_column + j) + value, by_column + j);
      }
      if (!member.turned) to[member.sign * slab.row_offset(row)] = sum_of_lanes(sum);
    }
    const Index sign = member.reflected ? -member.sign : member.sign;
    for (Index j = 0; j < slab.n && member.turned; ++j)
      to[sign * slab.column_offset(j)] = by_column[j];
  }
}

template <class Real>
void sum_band(const DensityTasks<Real>& tasks, Index task) {
  const Slab& slab = tasks.op.slab;
  const TurnedMesh& mesh = tasks.meshes[task / tasks.per_mesh()];
  if (mesh.on_cells()) return sum_cells(tasks, mesh, task);
  const Index half = slab.n / 2;
  const Index size = (slab.n + 1) * sum_width<Real>;
  auto* const cells = scratch<Real>(MeshTile::size + 2 * size);
  std::fill_n(cells + MeshTile::size, 2 * size, Real{0});
  Real* const by_k = cells + MeshTile::size + half * sum_width<Real>;
  Real* const by_m = by_k + size;

  const auto t_at = [&](Index row) {
    return floor_of(static_cast<double>(slab.row_offset(row)) / mesh.cosine);
  };
  const auto m_at = [&](Index x, Index t) {
    return floor_of(mesh.cosine * (static_cast<double>(x) - mesh.sine * static_cast<double>(t)));
  };
  const Index tiles = divide_up(t_at(slab.rows) + 1 - t_at(-1), MeshTile::height);
  const auto start_of = [&](Index band) {
    return t_at(-1) + band * tiles / tasks.per_mesh() * MeshTile::height;
  };
  const Index first_t = start_of(task % tasks.per_mesh());
  const Index end_t = start_of(task % tasks.per_mesh() + 1);
  const Index first_m = std::max(-half, m_at(-half - 1, end_t));
  const Index end_m = std::min(half, m_at(half + 1, first_t)) + 1;
  const Index count = std::max<Index>(1, end_m - first_m);
  const Index length = divide_up(count, divide_up(count, MeshTile::longest));
  for (Index t = first_t; t < end_t; t += MeshTile::height) {
    for (Index m = first_m; m < end_m; m += length) {
      MeshTile tile(slab, mesh, t, m, std::min(m + length, end_m));
      Span occupied;
      for (Index row = tile.top; row < tile.top + tile.rows; ++row)
        occupied = occupied.joined(occupied_x(tasks.op, mesh, tile, row));
      tile.keep_near(mesh, occupied);
      if (!tile.ms.empty()) sum_tile(tasks.op, mesh, tile, cells, by_k, by_m);
    }
  }

  for (Index a = 0; a < mesh.count; ++a) {
    const TurnedMesh::Member& member = mesh.members[a];
    const Real* from = (member.turned ? by_m : by_k) + a;
    double* const to = tasks.share(task, a) + half;
    for (Index r = -half; r <= half; ++r) {
      const Real* sum = from + member.sign * r * sum_width<Real>;
      to[r] = sum[0];
      if constexpr (sum_width<Real> > TurnedMesh::width) to[r] += sum[TurnedMesh::width];
    }
  }
}

STROBEAM_DEFINE_TASK(sum_band, DensityTasks)

}  // namespace strobeam::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strobeam::cpu {

STROBEAM_EXPORT_TASK(sum_band, DensityTasks)

template <class Real>
void run(Device& device, const BilinearDensity<Real>& op) {
  device.section("density", [&] {
    const Index n = op.slab.n;
    const std::vector<TurnedMesh> meshes = shared_meshes(op.directions, op.slab.planes);
    DensityTasks<Real> tasks{op, meshes.data()};
    const Index count = std::ssize(meshes) * tasks.per_mesh();
    tasks.partial_sums = device.partial_sums(count * TurnedMesh::width * (n + 1));
    // A stage goes down the rows, so going up them starts and ends with what is in the cache. The
    // quickest mesh is the first, and is best left to the end.
    const auto sum_upward = [&](Index turn) {
      const auto [band, mesh] = std::div(count - 1 - turn, std::ssize(meshes));
      sum_band(tasks, mesh * tasks.per_mesh() + band);
    };
    parallel_for(count, sum_upward, Deal::on_demand);

    parallel_for(std::ssize(meshes), [&](Index mesh) {
      for (const TurnedMesh::Member& member : meshes[mesh].members)
        std::fill_n(op.density.centre(member.plane) - n / 2, n + 1, 0.0);
      for (Index a = 0; a < meshes[mesh].count; ++a) {
        double* const density = op.density.centre(meshes[mesh].members.at(a).plane) - n / 2;
        for (Index part = 0; part < tasks.per_mesh(); ++part) {
          const double* share = tasks.share(mesh * tasks.per_mesh() + part, a);
          for (Index r = 0; r <= n; ++r) density[r] += op.slab.spacing * share[r];
        }
      }
    });
  });
}

STROBEAM_OPERATOR(BilinearDensity)

}  // namespace strobeam::cpu
#endif
