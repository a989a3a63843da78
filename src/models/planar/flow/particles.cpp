#include "models/planar/flow/particles.hpp"

#include <algorithm>
#include <ranges>

#include "leaps/halo.hpp"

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

Particles particles_of(const Problem& problem, const MarkerSet& markers, const Matrix& map,
                       double time) {
  const Matrix to_laboratory = Matrix::to_laboratory(problem.clock.phase(time).angle) * map;
  Particles particles{.dimensions = 2, .has_units = false};
  for (Index k = 0; k < markers.points.size(); ++k) {
    if (markers.charge[k] == 0) continue;
    const auto [r, v] = to_laboratory * PhasePoint{markers.points.x[k], markers.points.y[k]};
    particles.add({r, v}, markers.unit * markers.charge[k]);
    if (problem.mirrored) particles.add({-r, -v}, markers.unit * markers.charge[k]);
  }
  return particles;
}

void add_halo_variables(const Problem& problem, Table& table) {
  table.axes.insert(table.axes.end(), {shares_axis(), radius_axis(problem.grid.xi_max, "1")});
  table.variables.insert(table.variables.end(),
                         {enclosing_variable("enclosing_emittance", "1"), share_beyond_variable()});
}

NamedArrays count_halo(const Problem& problem, const Particles& particles) {
  Moments sums;
  for (Index k = 0; k < particles.size(); ++k) {
    const double r = particles.points[k][0];
    const double v = particles.points[k][1];
    sums.add(particles.weights[k],
             {.mass = 1, .xi1_xi1 = r * r, .xi1_xi2 = r * v, .xi2_xi2 = v * v, .first = {r, v}});
  }
  const Moments central = sums.centred();
  const Matrix covariance =
      (1 / sums.mass) * Matrix{central.xi1_xi1, central.xi1_xi2, central.xi1_xi2, central.xi2_xi2};
  EmittanceCounter by_area(covariance);
  ChargeByDistance by_radius(std::sqrt(std::abs(covariance.a)));
  for (Index k = 0; k < particles.size(); ++k) {
    const double r = particles.points[k][0] - sums.first[0] / sums.mass;
    const double charge = 0x1p56 * std::clamp(particles.weights[k] / sums.mass, -1.0, 1.0);
    by_area.add(r, particles.points[k][1] - sums.first[1] / sums.mass, charge);
    by_radius.add(r * r, charge);
  }
  return {{"enclosing_emittance", by_area.enclosing()},
          {"share_beyond", shares_beyond(by_radius, problem.grid.xi_max)}};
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
