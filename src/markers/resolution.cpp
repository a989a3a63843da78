#include "markers/resolution.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <nlohmann/json.hpp>

#include "base/fail.hpp"
#include "fields/mesh.hpp"
#include "markers/report.hpp"

namespace strobeam::markers {
namespace {

// From a track to its companion, each error grows about threefold.
constexpr Index markers_ratio = 4;
constexpr double mesh_ratio = 1.35;

constexpr double finest_mesh = 0.01;

/// A Sobol sequence is most even at powers of two.
Index marker_count(const BeamOutline& beam, double wanted) {
  const double held = std::clamp<double>(wanted, fewest_markers, most_markers);
  if (beam.is_lattice) return round_up(std::lround(held), fewest_markers);
  return Index{1} << std::lround(std::log2(held));
}

Symmetry whole_symmetry(const Problem& problem) {
  const BeamOutline& beam = *problem.beam;
  Symmetry all =
      common(beam.symmetry, common(problem.dynamics->symmetry(), problem.field->symmetry()));
  if (couples(beam.shape)) all = common(all, Symmetry::point);
  if (beam.spread > 0) all = common(all, symmetry_of(beam.dispersion));
  // The beam's symmetry is about its centroid, and that of the lenses about the axis.
  return problem.dynamics->is_linear() ? all : common(all, symmetry_of(beam.centre));
}

Resolution with_overrides(const BeamOutline& beam, Resolution resolution,
                          const Settings& settings) {
  if (beam.fixed_count > 0) resolution.markers = beam.fixed_count;
  resolution.is_bunch = beam.is_bunch();
  const Index cells = beam.is_bunch() ? most_cells_of_a_bunch : most_cells;
  resolution.mesh =
      std::max(resolution.mesh, 2 * resolution.reach / static_cast<double>(cells - 3));
  if (const double least = 2 * beam.reach / static_cast<double>(cells - 3);
      beam.is_bunch() && settings.has("flow.mesh") && settings.number("flow.mesh") < least)
    refuse("{}: a bunch's mesh has at most {} cells each way; set it to {:.2g} or more",
           settings.where("flow.mesh"), cells, 1.05 * least);
  if (settings.has("flow.markers")) resolution.markers = settings.count("flow.markers");
  if (settings.has("flow.mesh")) resolution.mesh = settings.number("flow.mesh");
  if (settings.has("flow.step")) resolution.stepping.step = settings.number("flow.step");
  if (resolution.stepping.angles > 0 && settings.has("flow.angles"))
    resolution.stepping.angles = settings.count("flow.angles");
  return resolution;
}

}  // namespace

Index Resolution::cells() const {
  if (!is_bunch) return cells_to_reach(reach, mesh);
  return std::clamp<Index>(round_up(std::lround(2 * reach / mesh + 3), 8), 16,
                           most_cells_of_a_bunch);
}

Chunks Resolution::chunks() const {
  if (is_bunch) {
    constexpr Index most_chunks = 512;
    const Index count = std::min(divide_up(markers, 2048), most_chunks);
    return {round_up(divide_up(markers, count), group_size), count, BunchVector::SizeAtCompileTime};
  }
  // A CPU clears and adds up a mesh for each chunk, which must not outweigh the markers.
  const auto nodes = static_cast<std::uint64_t>(cells() * cells());
  const Index worthwhile =
      std::clamp<Index>(static_cast<Index>(std::bit_floor(8 * nodes)), 4096, 1 << 20);
  const Index count = divide_up(markers, worthwhile);
  return {round_up(divide_up(markers, count), group_size), count,
          coordinates + (has_delta ? 1 : 0)};
}

std::string Resolution::text() const {
  const std::string angles = stepping.angles > 0 ? fmt::format(", {} angles", stepping.angles) : "";
  if (is_linear)
    return fmt::format("a KV beam's exact field{} and step {:.3g}", angles, stepping.step);
  return fmt::format("{} markers, mesh {:.3g}{} and step {:.3g}", markers, mesh, angles,
                     stepping.step);
}

void to_json(nlohmann::json& json, const Resolution& resolution) {
  json = {{"markers", resolution.markers},
          {"mesh", resolution.mesh},
          {"reach", resolution.reach},
          {"step", resolution.stepping.step},
          {"angles", resolution.stepping.angles},
          {"symmetry", resolution.symmetry},
          {"is_linear", resolution.is_linear}};
}

void from_json(const nlohmann::json& json, Resolution& resolution) {
  resolution = {json.at("markers"),  json.at("mesh"),
                json.at("reach"),    {json.at("step"), json.at("angles")},
                json.at("symmetry"), json.value("is_linear", false)};
}

Resolution first_resolution(const Problem& problem, const Settings& settings) {
  const BeamOutline& beam = *problem.beam;
  const double tolerance = std::min(settings.number("solver.tolerance"), 0.01);
  const Symmetry symmetry =
      settings.flag("solver.symmetry") ? whole_symmetry(problem) : Symmetry::none;
  const auto images = static_cast<double>(mirror_signs(symmetry).size());

  constexpr double enough_for_pictures = 1 << 13;
  constexpr double most_at_first = 1 << 20;
  const auto [markers, mesh] = problem.report->first_sizes(problem, tolerance, images);
  return with_overrides(
      beam,
      {marker_count(beam, std::clamp(markers, enough_for_pictures, most_at_first)), mesh,
       beam.reach, problem.first_stepping, symmetry},
      settings);
}

Tracks with_companions(const Problem& problem, const Resolution& main) {
  Tracks tracks{main, main, main, main};
  for (Resolution& track : tracks) {
    track.has_delta = problem.beam->has_delta();
    track.is_bunch = problem.beam->is_bunch();
    // Fewer markers could measure no smaller loss by them, and would only be noisier.
    track.wants_tails = problem.dynamics->has_walls() && main.markers >= 1 << 17;
  }
  for (std::uint32_t seed = 1; seed < tracks.size(); ++seed) {
    Resolution& track = tracks.at(seed);
    track.seed = seed;
    for (; track.coarseness < (seed == 3 ? 2 : 1); ++track.coarseness) {
      track.markers /= problem.beam->fixed_count == 0 ? markers_ratio : seed == 2 ? 2 : 1;
      track.mesh *= mesh_ratio;
      track.reach *= problem.report->promise().companion_reach;
    }
  }
  return tracks;
}

Resolution finer(const Problem& problem, const Settings& settings, Resolution resolution,
                 const Gains& gains) {
  // At its edge a mesh converges slowly. Only tracers, which may be outside, would need one.
  const auto needs_mesh = [&](const auto& entry) {
    return entry.first.starts_with("tracers.") || entry.first == "flow.mesh" ||
           entry.first == "flow.markers";
  };
  if (problem.beam->is_kv && problem.dynamics->is_linear() &&
      std::ranges::none_of(settings.values, needs_mesh)) {
    resolution.is_linear = true;
    resolution.stepping =
        problem.dynamics->finer(resolution.stepping, std::max(gains.bias, gains.noise));
    return with_overrides(*problem.beam, resolution, settings);
  }
  // The noise falls as N^-0.75 at first, and as N^-0.5 once the quiet start has worn off. A
  // lattice's falls faster, but a finer mesh sees more of it.
  const double noise_order = problem.beam->is_lattice ? 0.9 : 0.7;
  resolution.markers = marker_count(*problem.beam, static_cast<double>(resolution.markers) *
                                                       std::pow(gains.noise, 1 / noise_order));
  resolution.mesh = std::max(
      finest_mesh, resolution.mesh / std::pow(gains.bias, problem.beam->has_edge ? 0.4 : 0.3));
  resolution.reach *= std::pow(gains.bias, 0.04);
  resolution.stepping = problem.dynamics->finer(resolution.stepping, gains.bias);
  return with_overrides(*problem.beam, resolution, settings);
}

double core_seconds(const Problem& problem, const Resolution& main) {
  // In nanoseconds.
  const bool is_bunch = problem.beam->is_bunch();
  const double marker_made = is_bunch ? 200 : 15;
  const double marker_kick = (is_bunch ? 2.5e9 : 1e9) * core_seconds_of_a_marker_kick;
  constexpr double marker_step = 4;
  constexpr double marker_action = 2;
  constexpr double envelope_kick = 500;
  constexpr double row_written = 2e4;
  double total = 5e7;
  for (const Resolution& track : with_companions(problem, main)) {
    const auto motion = problem.dynamics->steps(track.stepping, track.coarseness);
    const Steps::Load load = motion->load();
    const double kicks = problem.charge > 0 ? static_cast<double>(load.kicks + 1) : 0;
    const double besides = marker_step + marker_action * static_cast<double>(load.lenses);
    const auto markers = static_cast<double>(track.markers);
    const double node_solved = is_bunch ? 10 + 0.4 * static_cast<double>(track.cells()) : 40;
    const double kick =
        track.is_linear ? envelope_kick : markers * marker_kick + track.nodes() * node_solved;
    total += markers * marker_made + std::ceil(problem.end / motion->step_length()) *
                                         (kicks * kick + markers * besides + row_written);
  }
  return 1e-9 * total;
}

double bytes_of(const Problem& problem, const Resolution& main, bool single) {
  constexpr double for_a_node = 40;
  const double value_bytes = single ? sizeof(float) : sizeof(double);
  const double branch_bytes = problem.dynamics->may_round_branch(0) ? sizeof(float) : value_bytes;
  double bytes = 0;
  for (const Resolution& track : with_companions(problem, main))
    bytes += (value_bytes + branch_bytes) *
                 static_cast<double>(track.values_in_a_marker() * track.markers) +
             for_a_node * (track.is_bunch ? sizeof(double) : value_bytes) * track.nodes();
  return bytes;
}

}  // namespace strobeam::markers
