#include "markers/output/replay.hpp"

#include <fmt/ranges.h>
#include <algorithm>

#include "base/fail.hpp"

namespace strobeam::markers {
namespace {

using SomeNames = std::vector<const char*>;

Index coordinate_named(const SomeNames& names, const std::string& name, const char* option) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end())
    refuse("{}: \"{}\" is no coordinate; give {} or {}", option, name,
           fmt::join(names.begin(), names.end() - 1, ", "), names.back());
  return found - names.begin();
}

/// Where f is wanted.
struct Slice {
  std::array<Index, 2> plane{0, 1};
  BunchVector through;
};

Slice slice_of(const SampleOptions& options, const SomeNames& names, const BunchVector& centroid) {
  Slice slice{.through = centroid};
  for (Index k = 0; options.plane && k < 2; ++k)
    slice.plane.at(k) = coordinate_named(names, options.plane->at(k), "--plane");
  if (slice.plane[0] == slice.plane[1])
    refuse("--plane: give two different coordinates, such as {},{}", names[0], names[1]);
  for (const auto& [name, value] : options.at) {
    const Index coordinate = coordinate_named(names, name, "--at");
    if (std::ranges::count(slice.plane, coordinate) > 0 || !std::isfinite(value))
      refuse("--at: give finite values of the coordinates that are not {} and {}",
             names.at(slice.plane[0]), names.at(slice.plane[1]));
    slice.through[coordinate] = value;
  }
  return slice;
}

}  // namespace

DrawnSample sample_run(const std::filesystem::path& folder, const SampleOptions& options,
                       const Hardware& hardware) {
  return sample_slice(Replay(folder, options, hardware), options);
}

DrawnSample sample_slice(const Replay& replay, const SampleOptions& options) {
  const Problem& problem = replay.plan().problem;
  const Beam& beam = problem.transverse_beam();
  if (!beam.has_density())
    refuse(
        "a list of particles has no f to draw, nor has a cold or KV beam, which lies on a surface; "
        "plot its projections instead");

  const double scale = problem.mass / std::abs(beam.shape.determinant());
  return draw_slice(replay, options, [&](Index track, std::vector<double> points) {
    points = replay.trace_back(track, std::move(points));
    std::vector<double> f;
    for (std::size_t k = 0; k < points.size(); k += 4)
      f.push_back(std::isnan(points[k]) ? 0 : scale * beam.density(PhaseVector(&points[k])));
    return f;
  });
}

DrawnSample draw_slice(const Replay& replay, const SampleOptions& options,
                       const TracedDensity& density) {
  const Problem& problem = replay.plan().problem;
  SomeNames names(2 * problem.beam->planes());
  for (Index a = 0; a < std::ssize(names); ++a) names[a] = problem.units.coordinate(a);
  const auto [plane, through] = slice_of(options, names, replay.centroid());
  constexpr double bytes_for_a_point = 160;
  const auto axes = replay.axes(plane, bytes_for_a_point);

  std::array<std::vector<double>, 2> pictures;
  for (const Index track : {0, 1}) {
    std::vector<double> points;
    for (BunchVector z = through; const double down : axes[0]) {
      for (const double along : axes[1]) {
        z[plane[0]] = down;
        z[plane[1]] = along;
        points.insert(points.end(), z.begin(), z.begin() + std::ssize(names));
      }
    }
    pictures.at(track) = density(track, std::move(points));
  }
  DrawnSample drawn = replay.drawn(
      plane, axes, std::move(pictures),
      {"f", "distribution function", problem.beam->is_bunch() ? "m-3" : problem.units.per_area});
  drawn.source += problem.beam->has_delta() ? ", of the particles with delta = 0, at" : ", at";
  for (Index a = 0; a < std::ssize(names); ++a) {
    if (std::ranges::count(plane, a) == 0)
      drawn.source += fmt::format(" {} = {:g}", names[a], through[a]);
  }
  return drawn;
}

}  // namespace strobeam::markers
