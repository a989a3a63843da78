#include <fmt/format.h>

#include "checks/trial.hpp"
#include "diagnostics/halo.hpp"
#include "fields/images.hpp"
#include "fields/mesh.hpp"
#include "markers/beam/standard_beam.hpp"
#include "markers/resolution.hpp"
#include "optics/moments.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::checks {
namespace {

using markers::Cloud;
using markers::Resolution;

/// With weights in place of the charges.
std::vector<double> markers_of(Cloud& cloud, const Resolution& resolution) {
  std::vector<double> values = cloud.own_values();
  const Index width = markers::values_per_marker(resolution.has_delta);
  for (std::size_t k = width - 1; k < values.size(); k += width)
    values[k] *= static_cast<double>(resolution.markers) / markers::whole_charge;
  return values;
}

void try_laying(Cloud& cloud, const Resolution& resolution, NamedArrays& found) {
  const Index count = resolution.markers;
  const auto laid = [&](markers::Recipe recipe) {
    if (resolution.has_delta) recipe.deltas = markers::sobol_sequence(1);
    cloud.lay(recipe, count);
    return markers_of(cloud, resolution);
  };
  for (const double emittance : {1, 0}) {
    const auto beam = markers::standard_beam("gaussian", {{{1, 0, emittance}, {1, 0, emittance}}});
    const char* name = resolution.has_delta ? "LayDeltas" : "LaySequence, Regroup";
    append(found[name], laid(beam->recipe({count, 1, resolution.symmetry})));
  }
  // A disc that lies off the rings' centre.
  const auto rings = static_cast<Index>(std::sqrt(count));
  const double side = 1 / static_cast<double>(rings);
  markers::Rings pattern{{}, 7, true, true};
  for (Index k = 0; k <= rings; ++k)
    pattern.rings.push_back(
        {k * rings, (static_cast<double>(k) + 0.5) * side, side, 6 * side, 0.3, 1, 0.5, 1});
  const auto [radius, angle, speed, heading] = Expression::variables();
  const auto [x, y] = on_circle(radius, angle);
  const auto [vx, vy] = on_circle(speed, heading);
  found["LayRings"] = laid({pattern, {x, vx, y, vy, (x - 0.1) * (x - 0.1) + y * y < 0.5}});
}

/// A square of markers, of which the corners lie beyond the mesh.
void try_kicks(Cloud& cloud, const Resolution& resolution, Index cells, NamedArrays& found) {
  Noise noise;
  for (Index chunk = 0; chunk < cloud.own.count; ++chunk) {
    std::vector<double> values = noise(cloud.own.values_in_each());
    const Index width = markers::values_per_marker(resolution.has_delta);
    for (std::size_t k = width - 1; k < values.size(); k += width) {
      values[k] = markers::whole_charge / static_cast<double>(resolution.markers);
      if (resolution.has_delta) values[k - 1] *= 0.1;
    }
    cloud.write(chunk, values);
  }
  const markers::Transfer turn{markers::turned_axes(0.4), {0.5, 0.1, -0.2, 0}};
  const markers::AffineMap map =
      markers::affine_map({turn.matrix, turn.dispersion, markers::PhaseVector::Constant(0.1)});
  append(found["MapAndMeasure"], cloud.run({.then = markers::Measurement{map}}).sums);

  const auto side = static_cast<double>(cells);
  const Histogram::Plane plane{{{{0.6 * side, 0.1, 0, 0}, {0, 0, 0.5 * side, 0.1}}},
                               {side / 2, side / 2}};
  const auto bins = cloud.count(
      std::array{Histogram{Histogram::Kind::picture, plane, cells}, radius_histogram(plane, side)});
  found["CountMarkers, a picture"] = bins.at(0);
  found["CountMarkers, a halo"] = bins.at(1);

  const markers::Mesh mesh({Eigen::Matrix2d::Identity(), {1, 0.8}}, 2.4 / side);
  const std::array kicks{mesh.place({turn, 0.5}, 1), mesh.place({turn * turn, 0.5}, 1)};
  const markers::MeshField field = cloud.run({.cells = cells, .field = kicks[0]}).field;
  found["PushAndDeposit, its deposit"] = field.charge;
  found["SolveField"] = field.potential;
  const markers::Wall wall{{{1.6, 1.3}, {2, 1.5}}, 0.2, {0.1, 0}};
  markers::PlacedKick in_pipe = kicks[0];
  in_pipe.pipe = wall.pipe;
  in_pipe.on_mesh.images =
      markers::images_on(wall, mesh, cells, {0.05, 0}, {Eigen::Matrix2d::Identity(), {1, 0.8}});
  in_pipe.on_mesh.images.terms = 8;
  found["AddImages"] = cloud.run({.cells = cells, .field = in_pipe}).field.potential;
  markers::PhaseVector orbit(0.1, 0, -0.2, 0.1);
  std::vector<markers::PlacedAction> actions;
  for (const markers::Law law :
       {markers::Law::multipole, markers::Law::arc, markers::Law::face, markers::Law::chromatic}) {
    std::vector<double> terms = noise(law == markers::Law::chromatic ? 40 : 4);
    for (double& term : terms) term *= 0.05;
    for (const markers::Transfer& at : {turn, markers::Transfer{}})
      actions.push_back(
          {std::ssize(actions) / 3,
           markers::pass_lens({0, at, {law, terms, 0.02, {0.03, 0.04, 0.02}}}, orbit).action});
  }
  actions[2].action.backward = true;
  cloud.run({.kicks = kicks,
             .cells = cells,
             .then = markers::Measurement{map, true},
             .actions = actions});
  found["PushAndDeposit, PushAndMap"] = markers_of(cloud, resolution);
  const std::array<markers::PlacedAction, 1> check{
      {{0, markers::pass_lens(wall.check(0, turn), orbit).action}}};
  const std::vector<double> lost = cloud.run({.actions = check}).lost;
  // Rounding may take a marker to either side of the wall, so the sum is held beside the whole.
  found["PushAndDeposit, its losses"] = {lost[0], 10 * markers::whole_charge};
}

}  // namespace

std::vector<Trial> beam_trials(Sizes sizes) {
  // The first mesh lies within a block's tile, and the last does not on any card.
  using Size = std::pair<Index, Index>;
  const std::vector list =
      sizes == Sizes::small
          ? std::vector<Size>{{1000, 16}, {9000, 96}}
          : std::vector<Size>{{5000, 16}, {1 << 20, 80}, {1 << 20, 192}, {1'500'000, 1024}};
  std::vector<Trial> trials;
  for (const auto& [markers, cells] : list) {
    const auto symmetry = static_cast<markers::Symmetry>((3 * trials.size()) % 4);
    const Resolution resolution{.markers = markers,
                                .mesh = 0.5,
                                .reach = 4,
                                .symmetry = symmetry,
                                .has_delta = trials.size() % 2 == 1};
    const auto run = [resolution, side = cells](const Hardware& hardware, bool single) {
      const Ranks alone;
      const auto engine =
          hardware.backend->factory<markers::EngineFactory>()(single, {hardware.device}, alone);
      const auto cloud = engine->make_cloud(resolution.chunks(), resolution.symmetry);
      NamedArrays found;
      try_laying(*cloud, resolution, found);
      try_kicks(*cloud, resolution, side, found);
      return found;
    };
    // Back ends round a deposit to whole numbers in different ways.
    trials.push_back({fmt::format("{} markers, {} cells each way", markers, cells), run, 2e-6});
  }
  return trials;
}

}  // namespace strobeam::checks
