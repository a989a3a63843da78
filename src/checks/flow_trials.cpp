#include <fmt/format.h>

#include "case/formula.hpp"
#include "checks/trial.hpp"
#include "diagnostics/halo.hpp"
#include "io/sampled_beam.hpp"
#include "models/planar/flow/picture.hpp"

namespace strobeam::checks {
namespace {

using flow::Engine;

void try_markers(Engine& engine, Index count, const RadialMesh& mesh, NamedArrays& found) {
  Noise noise;
  const double charge = 0x1p50 / static_cast<double>(count);
  flow::MarkerSet set{{noise(count), noise(count)},
                      std::vector(count, charge),
                      0x1p-50,
                      std::min<Index>(count / 2, 8192)};
  const auto cloud = engine.make_cloud(set, true, flow::Role::main);
  found["KickMarkers, MarkerField"] = cloud->profiles(0.8, 0.6, mesh).field;
  const MarkerSums sums = cloud->kick({}, std::array<Index, 1>{0}, {}, std::nullopt).sums.at(0);
  append(found["MeasureMarkers, AddRows"] = {charge * sums.reach_squared}, sums.powers);
  const auto bins = cloud->count(std::array{radius_histogram({{{{0.6, 0.8}}}, {0.1}}, 0.5)});
  found["CountMarkers, planar"] = shares_beyond(bins.at(0), 0.5, 2);
  // The third sees markers beyond the mesh.
  cloud->kick(std::array<Kick, 3>{{{1, 0, 0.2, 0}, {0.6, 0.8, -0.1, 0.3}, {2, 1, 0.1, 0}}}, {},
              mesh, Matrix::to_laboratory(1));
  std::vector<double>& moved = found["KickAndSolve, MovePoints"] = cloud->own_values();
  std::erase_if(moved, [](double value) { return value > 1e6; });  // The charges.
}

void try_tracing(Engine& engine, Index count, const RadialMesh& mesh, NamedArrays& found) {
  Noise noise;
  const auto traced = [&](const flow::Link& link) {
    flow::Points points{noise(count), noise(count)};
    engine.trace_back({&link}, points);
    append(points.x, points.y);
    return points.x;
  };
  std::vector<double> tables(2 * mesh.nodes());
  for (std::size_t k = 0; k < tables.size(); ++k)
    tables[k] = std::sin(mesh.spacing * static_cast<double>(k));
  found["ExpandSplines, UndoKicks"] =
      traced({flow::StoredKicks{mesh, {{1, 0, 0.2, 0}, {2, 1, 0.1, 0.3}}, tables}});
  constexpr Index half = 12;
  found["FollowMap"] =
      traced({flow::GridMap{0.25, half, 1.5, noise(2 * (2 * half + 1) * (2 * half + 1))}});
}

void try_pictures(Engine& engine, Index n, NamedArrays& found) {
  const std::vector<double> axis = Grid{n, 1.5}.axis();
  const flow::Link link{Matrix::to_laboratory(0.3)};
  const auto drawn = [&](const Beam& beam) {
    return flow::draw(engine, Ranks(), beam, {{&link}, {1.37, 2}},
                      {axis, axis, Matrix::to_laboratory(1)});
  };
  // Each kind of instruction.
  found["PlacePixels, Convert, EvaluateFormula, StorePixels"] = drawn(Formula(
      "exp(-r^2) * erf(3*v) + log(2 + sin(r)) / sqrt(2 + cos(v)) + max(r, v) - min(r, abs(v))"
      " + (r < 9 ? tanh(r) : 0) + (v <= 9) * erfc(v) + (r == 9) + floor(r/9 + 0.5) + ceil(v/9 + "
      "0.5)"
      " + sign(r + 9) * cbrt(r + 9) + expm1(r) + log1p(r^2) + log2(r + 9) + log10(v + 9) + tan(r/2)"
      " + asin(r/2) * acos(v/2) + atan(r) + sinh(r) / cosh(v) + asinh(r) + acosh(v + 9) + "
      "atanh(r/2)"
      " + (r + 9)^0.3 + hypot(r, v) + atan2(r, v + 9) + fmod(r + 9, 20)",
      {"r", "v"}, "doctor"));
  const std::vector<double> nodes = Grid{16, 2}.axis();
  found["InterpolateBeam"] = drawn(InterpolatedBeam({nodes, nodes, Noise()(Index{16} * 16)}));
}

}  // namespace

std::vector<Trial> flow_trials(Sizes sizes) {
  // The field is solved within the kick, in shared memory, and on small cards in global memory.
  using Size = std::pair<Index, Index>;
  const std::vector list = sizes == Sizes::small
                               ? std::vector<Size>{{256, 24}, {5120, 600}}
                               : std::vector<Size>{{8192, 64}, {1 << 20, 600}, {1 << 22, 2000}};
  std::vector<Trial> trials;
  for (const auto& [markers, half] : list) {
    const auto run = [count = markers, mesh = RadialMesh{1.5 / static_cast<double>(half), half}](
                         const Hardware& hardware, bool single) {
      const Ranks alone;
      const auto engine =
          hardware.backend->factory<flow::EngineFactory>()(single, {hardware.device}, alone);
      NamedArrays found;
      try_markers(*engine, count, mesh, found);
      try_tracing(*engine, count, mesh, found);
      try_pictures(*engine, 2 * std::lround(std::sqrt(count) / 4), found);
      return found;
    };
    trials.push_back({fmt::format("{} markers, {} cells", markers, 2 * half), run, 1e-7});
  }
  return trials;
}

}  // namespace strobeam::checks
