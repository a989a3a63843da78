#include "models/planar/flow/particles.hpp"

#include <algorithm>

#include "diagnostics/halo.hpp"

namespace strobeam::flow {
namespace {

/// The link whose undoing is this one's doing.
Link opposite(const Link& link) {
  if (const auto* map = std::get_if<Matrix>(&link.map)) return {map->inverse()};
  const auto& stored = std::get<StoredKicks>(link.map);
  StoredKicks back{stored.mesh};
  for (Index k = std::ssize(stored.kicks) - 1; k >= 0; --k) {
    back.kicks.emplace_back(stored.kicks[k]).weight *= -1;
    std::copy_n(stored.tables.begin() + k * stored.mesh.nodes(), stored.mesh.nodes(),
                std::back_inserter(back.tables));
  }
  return {std::move(back)};
}

}  // namespace

Particles particles_of(const Problem& problem, std::span<const double> markers, double unit,
                       const Matrix& map, double time) {
  const Matrix to_laboratory = Matrix::to_laboratory(problem.clock.phase(time).angle) * map;
  Particles particles{.dimensions = 2, .has_units = false};
  for (std::size_t k = 0; k < markers.size(); k += 3) {
    if (markers[k + 2] == 0) continue;
    const auto [r, v] = to_laboratory * PhasePoint{markers[k], markers[k + 1]};
    particles.add({r, v}, unit * markers[k + 2]);
    if (problem.mirrored) particles.add({-r, -v}, unit * markers[k + 2]);
  }
  return particles;
}

void add_halo_variables(const Problem& problem, Table& table) {
  table.axes.insert(table.axes.end(), {shares_axis(), radius_axis(problem.grid.xi_max, "1")});
  table.variables.insert(table.variables.end(),
                         {enclosing_variable("enclosing_emittance", "1"), share_beyond_variable()});
}

NamedArrays count_halo(const Problem& problem, Cloud& cloud, const Moments& moments,
                       const Matrix& map, double time) {
  const Matrix turn = Matrix::to_laboratory(problem.clock.phase(time).angle) * map;
  const Moments central = moments.centred();
  const Matrix own = (1 / moments.mass) *
                     Matrix{central.xi1_xi1, central.xi1_xi2, central.xi1_xi2, central.xi2_xi2};
  const PhasePoint mean{moments.first[0] / moments.mass, moments.first[1] / moments.mass};
  // A linear map keeps the ellipses' areas, so those are counted before it.
  const Histogram::Plane whole{{{{1, 0}, {0, 1}}}, {-mean.r, -mean.v}};
  const Histogram::Plane along_r{{{{turn.a, turn.b}}}, {-(turn * mean).r}};
  const double rms = std::sqrt(std::abs((turn * own * turn.transposed()).a));
  const auto bins =
      cloud.count(std::array{emittance_histogram(whole, own), radius_histogram(along_r, rms)});
  return {{"enclosing_emittance", enclosing_emittances(bins[0], own)},
          {"share_beyond", shares_beyond(bins[1], rms, problem.grid.xi_max)}};
}

Moments moments_of(const MarkerSums& sums, const Problem& problem, double unit) {
  const auto& p = sums.powers;
  Moments moments{.square = problem.chart.cover.moments.square};
  moments.add(unit * (problem.mirrored ? 2 : 1), {.mass = p[0],
                                                  .xi1_xi1 = p[3],
                                                  .xi1_xi2 = p[4],
                                                  .xi2_xi2 = p[5],
                                                  .first = {p[1], p[2]},
                                                  .third = {p[6], p[7], p[8], p[9]},
                                                  .fourth = {p[10], p[11], p[12], p[13], p[14]}});
  if (problem.mirrored) moments.drop_odd();
  return moments;
}

void move_forward(Engine& engine, const std::vector<Link>& links, std::vector<double>& points) {
  Points moved;
  for (std::size_t k = 0; k < points.size(); k += 2) moved.add(points[k], points[k + 1]);
  for (const Link& link : links) {
    const Link back = opposite(link);
    engine.trace_back({&back}, moved);
  }
  for (Index k = 0; k < moved.size(); ++k)
    std::tie(points[2 * k], points[2 * k + 1]) = std::pair{moved.x[k], moved.y[k]};
}

}  // namespace strobeam::flow
