// f is constant along the motion, in canonical coordinates. So a stored run is repeated, with its
// fields kept, and the host takes each point back through those to the first bunch.
#include <ranges>

#include "base/fail.hpp"
#include "bunch/report.hpp"
#include "bunch/track.hpp"
#include "io/sample_request.hpp"
#include "kernels/common/bunch/formulas.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::bunch {
namespace {

/// Returns by how much its own way forward has raised the density, which is zero beyond a wall.
double undo(Action action, BunchMarker<double>& marker) {
  auto point = BunchVector::Map(marker.u);
  double charge = 1;
  const auto act = [&] { act_on_marker(&action, 1, marker, charge, nullptr); };
  if (action.law == Law::linear) {
    const auto solver = BunchMatrix(linear_terms(action).leftCols<coordinates>()).partialPivLu();
    point = solver.solve(BunchVector(point - linear_terms(action).col(coordinates)));
    return 1 / solver.determinant();
  }
  if (action.law == Law::to_energy || action.law == Law::to_delta) {
    action.law = action.law == Law::to_energy ? Law::to_delta : Law::to_energy;
    act();
    if (action.law == Law::to_delta) return marker.slowness;
    BunchLaws::find_momentum(action.beta_squared, marker, AsNumber());
    return 1 / marker.slowness;
  }
  if (action.magnet.length != 0 || action.law == Law::aperture) {
    action.magnet.length *= -1;
    act();
    return charge;
  }
  // A thin action depends little on what it changes, so a few rounds find where the marker came
  // from.
  const BunchVector after = point;
  for (int round = action.law == Law::arc || action.law == Law::face ? 10 : 1; round > 0; --round) {
    const BunchVector before = point;
    act();
    point = after - (point - before);
  }
  return 1;
}

double traced_density(const Bunch& bunch, const std::vector<Leg>& legs, const double* point) {
  BunchMarker<double> marker{};
  std::copy_n(point, coordinates, marker.u);
  double factor = 1;
  for (const auto& [actions, field] : std::views::reverse(legs)) {
    if (const auto cells = static_cast<int>(field.cells); cells > 0) {
      const Triple slope = MeshPlace(field.mesh, marker.u, cells)
                               .gradient(field.mesh, field.potential.data(), cells);
      field.mesh.push(marker.u, {-slope[0], -slope[1], -slope[2]});
    }
    for (const Action& action : std::views::reverse(actions)) factor *= undo(action, marker);
    if (!(factor > 0)) return 0;
  }
  const auto solver = bunch.form().root.partialPivLu();
  const double f = bunch.density(solver.solve(BunchVector(marker.u) - bunch.form().mean));
  return f > 0 ? factor * f / std::abs(solver.determinant()) : 0;
}

}  // namespace

DrawnSample sample(const markers::Replay& replay, const SampleOptions& options) {
  const markers::Problem& problem = replay.plan().problem;
  const auto& bunch = dynamic_cast<const Bunch&>(*problem.beam);
  if (!bunch.has_density())
    refuse(
        "a list of particles has no f to draw, nor has a cold bunch, which lies on a surface; plot "
        "its projections instead");

  return markers::draw_slice(replay, options, [&](Index number, const std::vector<double>& points) {
    const Ranks alone;
    const auto engine = replay.hardware().backend->factory<EngineFactory>()(
        false, {replay.hardware().device}, alone);
    std::vector<Leg> legs;
    double bytes = 0;
    Track(problem, replay.resolution(number), *engine).retrace(replay.time(), [&](Leg leg) {
      check_not_stopped(options);
      constexpr double most_bytes = 4e9;
      bytes += static_cast<double>(sizeof(Leg) + sizeof(Action) * leg.actions.size() +
                                   sizeof(double) * leg.field.potential.size());
      if (bytes > most_bytes)
        fail(ExitCode::no_resources,
             "the bunch's fields up to there take more than {:.0f} GB, the limit; sample an "
             "earlier snapshot",
             most_bytes / 1e9);
      legs.push_back(std::move(leg));
    });
    std::vector<double> f(points.size() / coordinates);
#pragma omp parallel for schedule(dynamic, 64)
    for (std::size_t k = 0; k < f.size(); ++k)
      f[k] = traced_density(bunch, legs, &points[k * coordinates]);
    return f;
  });
}

}  // namespace strobeam::bunch
