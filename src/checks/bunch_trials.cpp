#include "bunch/markers.hpp"
#include "checks/trial.hpp"
#include "markers/beam/recipe.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::checks {
namespace {

/// With weights in place of the charges.
std::vector<double> bunch_markers(bunch::Cloud& cloud, Index count) {
  std::vector<double> values = cloud.own_values();
  for (std::size_t k = bunch::coordinates; k < values.size(); k += bunch::values_per_marker)
    values[k] *= static_cast<double>(count) / markers::whole_charge;
  return values;
}

/// One of each law but the aperture's.
std::vector<bunch::Action> every_action() {
  Noise noise;
  std::vector<bunch::Action> actions;
  for (int number = 0; number <= static_cast<int>(bunch::Law::gap); ++number) {
    const auto law = static_cast<bunch::Law>(number);
    if (law == bunch::Law::aperture) continue;
    bunch::Action& action =
        actions.emplace_back(bunch::Action{law,
                                           2,
                                           0.5,
                                           {0.3, {1, -1}, {0.1, 0.2}, {0.3, -0.1}, 0.2, 0.5},
                                           {0.02, 0.1, 0.3, 0.01, 1},
                                           0.02,
                                           {0.03, 0.04, 0.02}});
    for (double& term : action.terms) term = 0.01 * noise();
    if (law == bunch::Law::linear) bunch::linear_terms(action).diagonal().array() += 1;
  }
  return actions;
}

/// A tilted cube of markers, of which the corners lie beyond the mesh.
void try_bunch_kicks(bunch::Cloud& cloud, const markers::Resolution& resolution, Index cells,
                     NamedArrays& found) {
  const Index count = resolution.markers;
  Noise noise;
  for (Index chunk = 0; chunk < cloud.own.count; ++chunk) {
    std::vector<double> values = noise(cloud.own.values_in_each());
    for (std::size_t k = 0; k < values.size(); k += bunch::values_per_marker) {
      values[k] += 0.25 * values[k + 4];
      values[k + 2] += 0.25 * values[k];
      values[k + 5] *= 0.125;
      values[k + bunch::coordinates] = markers::whole_charge / static_cast<double>(count);
    }
    cloud.write(chunk, values);
  }
  append(found["bunch::Measure"], cloud.run({.measures = true}).sums);

  const Particle reference{1, 1, 0.5};
  const bunch::MeshRule rule{cells, 3.8 / static_cast<double>(cells), 1 / markers::whole_charge};
  // A back end may rely on the symmetry, so the wall must have it too.
  const double askew = resolution.symmetry == markers::Symmetry::none ? 0.1 : 0;
  const markers::Wall wall{{{2.6, 2.3}, {3, 2.5}}, 2 * askew, {askew, 0}};
  // The second solve shows that the first has left nothing behind.
  for (const auto& [name, pipe] :
       {std::pair{"bunch::PlaceMesh, Deposit, SolveField", std::optional<markers::Wall>()},
        {"bunch::SharpenSlices", wall}})
    found[name] =
        cloud.run({.kicks = {{0, 1e-3, 0.1, reference, pipe}}, .mesh = rule, .reads_field = true})
            .field.potential;

  const std::vector<bunch::Action> actions = every_action();
  bunch::Work work{.actions = actions,
                   .kicks = {{0, 0.5, 0, reference}},
                   .mesh = rule,
                   .measures = true,
                   .moves_copy = true};
  append(found["bunch::Measure, of a copy"], cloud.run(work).sums);
  work.moves_copy = false;
  cloud.run(work);
  found["bunch::Push"] = bunch_markers(cloud, count);
  bunch::Segment check;
  check.add_aperture({{{1, 0.8}, {1.1, 1}}}, 0.5, 0, {});
  // Rounding may take a marker to either side of the wall, so the sum is held beside the whole.
  found["bunch::Push, its losses"] = {cloud.run({check.actions}).lost.at(0),
                                      10 * markers::whole_charge};
}

}  // namespace

std::vector<Trial> bunch_trials(Sizes sizes) {
  // The first mesh lies within a block's tile, and the last does not on any card.
  using Size = std::pair<Index, Index>;
  const std::vector list =
      sizes == Sizes::small
          ? std::vector<Size>{{1000, 16}, {2500, 24}}
          : std::vector<Size>{{5000, 16}, {1 << 18, 24}, {1 << 19, 40}, {600'000, 64}};
  std::vector<Trial> trials;
  for (const auto& [count, cells] : list) {
    const markers::Resolution resolution{
        .markers = count,
        .symmetry = static_cast<markers::Symmetry>(3 * trials.size() % 4),
        .is_bunch = true};
    const auto run = [resolution, side = cells](const Hardware& hardware, bool single) {
      const Ranks alone;
      const auto engine =
          hardware.backend->factory<bunch::EngineFactory>()(single, {hardware.device}, alone);
      const auto cloud = engine->make_cloud(resolution.chunks(), resolution.symmetry);
      NamedArrays found;
      for (std::size_t kind = 0; kind < bunch::kind_names.size(); ++kind) {
        cloud->lay({static_cast<bunch::Kind>(kind),
                    resolution.markers,
                    markers::whole_charge / static_cast<double>(resolution.markers),
                    1.2,
                    {3, 6},
                    markers::sobol_sequence(1)});
        append(found["bunch::LayBunch"], bunch_markers(*cloud, resolution.markers));
      }
      try_bunch_kicks(*cloud, resolution, side, found);
      return found;
    };
    // Back ends round a deposit to whole numbers in different ways.
    trials.push_back(
        {fmt::format("a bunch of {} markers, {} cells each way", count, cells), run, 2e-6});
  }
  return trials;
}

}  // namespace strobeam::checks
