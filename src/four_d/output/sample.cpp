#include "four_d/output/sample.hpp"

#include <algorithm>
#include <ranges>

#include "backends/backend.hpp"
#include "core/fail.hpp"
#include "core/model.hpp"
#include "four_d/output/history.hpp"
#include "four_d/plan.hpp"
#include "io/sample_request.hpp"
#include "io/table_file.hpp"
#include "parallel/ranks.hpp"

namespace strobeam::four_d {
namespace {

Index coordinate_named(const std::string& name, const char* option) {
  const auto* found = std::ranges::find(coordinate_names, name);
  if (found == coordinate_names.end())
    refuse("{}: \"{}\" is no coordinate; give x, px, y or py", option, name);
  return found - coordinate_names.begin();
}

/// The points at which f is wanted.
struct Slice {
  std::array<Index, 2> plane;
  std::array<std::vector<double>, 2> axes;
  Vector4 through;

  [[nodiscard]] Index size() const { return std::ssize(axes[0]) * std::ssize(axes[1]); }
  [[nodiscard]] Vector4 point(Index k) const {
    Vector4 z = through;
    z[plane[0]] = axes[0][k / std::ssize(axes[1])];
    z[plane[1]] = axes[1][k % std::ssize(axes[1])];
    return z;
  }
};

Slice slice_of(const SampleOptions& options, const NetcdfFile& fields, const Vector4& centroid) {
  const std::array<std::string, 2> names =
      options.plane.value_or(std::array<std::string, 2>{"x", "px"});
  Slice slice{
      {coordinate_named(names[0], "--plane"), coordinate_named(names[1], "--plane")}, {}, centroid};
  if (names[0] == names[1]) refuse("--plane: give two different coordinates, such as x,px");
  for (const auto& [name, value] : options.at) {
    if (std::ranges::count(names, name) > 0 || !std::isfinite(value))
      refuse("--at: give finite values of the two coordinates that are not {} and {}", names[0],
             names[1]);
    slice.through[coordinate_named(name, "--at")] = value;
  }
  constexpr double bytes_for_a_point = 160;
  const Index n = options.n != 0 ? options.n : fields.dimensions("x").at(0).length;
  check_sample_size(n, bytes_for_a_point);
  for (const Index k : {0, 1}) {
    const std::vector<double> own = fields.read(names.at(k));
    const auto window = options.window.value_or(std::array{own[0], -own[0], own[0], -own[0]});
    slice.axes.at(k) = sample_axis(window.at(2 * k), window.at(2 * k + 1), n);
  }
  return slice;
}

void undo(const Move& move, Cloud& cloud, const std::function<void()>& check_stop) {
  if (move.map) {
    const Matrix4 inverse = move.map->first.inverse();
    cloud.advance({}, 0, Measurement{affine_map(inverse, -inverse * move.map->second), true});
  }
  std::vector<PlacedKick> kicks(move.kicks.rbegin(), move.kicks.rend());
  for (PlacedKick& kick : kicks) {
    for (auto& push : kick.on_mesh.pushes)
      std::ranges::transform(push, push.begin(), std::negate());
  }
  constexpr std::size_t at_a_time = 16;
  for (std::size_t first = 0; first < kicks.size(); first += at_a_time) {
    check_stop();
    cloud.advance(std::span(kicks).subspan(first, std::min(at_a_time, kicks.size() - first)),
                  move.cells, {});
  }
}

/// f on the slice, by one track.
std::vector<double> traced(const Problem& problem, const Resolution& resolution, double time,
                           const Slice& slice, const std::function<void()>& check_stop) {
  const Ranks alone;
  const auto engine = cpu_backend().factory<EngineFactory>()(false, {}, alone);
  Track track(problem, resolution, *engine, alone);
  track.start();
  const Vector4 first_centroid = track.look(0).moments.mean;
  std::vector<Move> moves;
  while (track.advance_towards(time, &moves) > 0) check_stop();

  std::vector<double> points(4 * slice.size());
  track.look(time, [&](const Track::Visit& visit) {
    const Matrix4 inverse = visit.map.inverse();
    for (Index k = 0; k < slice.size(); ++k)
      Vector4::Map(&points[4 * k]) = inverse * (slice.point(k) - visit.look.moments.mean);
    visit.cloud.carry(points);
    undo(visit.move, visit.cloud, check_stop);
    for (const Move& move : std::views::reverse(moves)) undo(move, visit.cloud, check_stop);
    points = visit.cloud.carried();
    visit.cloud.carry({});
  });

  const Beam& beam = *problem.beam;
  const Matrix4 to_unit = beam.shape.inverse();
  const double scale = problem.mass * std::abs(to_unit.determinant());
  std::vector<double> f(slice.size());
  for (Index k = 0; k < slice.size(); ++k)
    f[k] = scale * beam.density(to_unit * (Vector4(&points[4 * k]) + first_centroid - beam.centre));
  return f;
}

double relative_distance(const std::vector<double>& f, const std::vector<double>& reference) {
  const auto view = [](const std::vector<double>& values) {
    return Eigen::Map<const Eigen::VectorXd>(values.data(), std::ssize(values));
  };
  const double difference = (view(f) - view(reference)).norm();
  return difference == 0 ? 0 : difference / std::max(view(reference).norm(), difference / 10);
}

Vector4 centroid_at(const std::filesystem::path& folder, const char* clock, double time) {
  const NetcdfFile history(folder / history_name, NetcdfFile::Mode::read);
  const Index row = record_at(history.path(), history.read(clock), time, clock);
  Vector4 centroid;
  for (Index a = 0; a < 4; ++a)
    centroid[a] = history.read(std::string(coordinate_names.at(a)) + "_mean", row, 1).at(0);
  return centroid;
}

}  // namespace

DrawnSample sample_run(const std::filesystem::path& folder, const SampleOptions& options) {
  const auto planned = make_plan(case_of_results(folder));
  const auto& plan = dynamic_cast<const MarkerPlan&>(*planned);
  const Problem& problem = plan.problem;
  if (!problem.beam->has_density())
    refuse(
        "a list of particles has no f to draw, nor has a cold or KV beam, which lies on a surface; "
        "plot its projections instead");

  const NetcdfFile fields(folder / fields_name, NetcdfFile::Mode::read);
  const Variable clock = clock_variable(problem.units);
  const Index record =
      record_at(fields.path(), fields.read(clock.name), options.time, clock.symbol());
  const auto stored = [&](const std::string& name) { return fields.read(name, record, 1).at(0); };
  const double time = stored(clock.name);
  const Tracks tracks =
      with_companions(*problem.beam, {static_cast<Index>(stored("markers")),
                                      stored("mesh"),
                                      stored("mesh_reach"),
                                      {stored("step"), static_cast<Index>(stored("angles"))},
                                      plan.resolution.symmetry});
  const Slice slice = slice_of(options, fields, centroid_at(folder, problem.units.clock, time));
  const auto check_stop = [&] { check_not_stopped(options); };

  Sample sample{time, "laboratory", slice.axes[0], slice.axes[1],
                traced(problem, tracks[0], time, slice, check_stop)};
  const double estimate =
      relative_distance(traced(problem, tracks[1], time, slice, check_stop), sample.f);
  sample.error_estimate = estimate;
  std::string source = "traced back to the first beam, in the laboratory, at";
  for (Index a = 0; a < 4; ++a) {
    if (std::ranges::count(slice.plane, a) == 0)
      source += fmt::format(" {} = {:g}", coordinate_names.at(a), slice.through[a]);
  }
  constexpr double visible = 0.05;
  const std::string note = estimate <= visible
                               ? ""
                               : fmt::format(
                                     "a coarser run's picture differs by {:.0f} %, so its finest "
                                     "details are not to be trusted; lower solver.tolerance",
                                     100 * estimate);
  return {std::move(sample),
          {"f", "distribution function", problem.units.per_area},
          {coordinate_variable(problem.units, slice.plane[0]),
           coordinate_variable(problem.units, slice.plane[1])},
          clock,
          {"error_estimate", "relative L2 distance from the picture of a coarser run"},
          source,
          note};
}

}  // namespace strobeam::four_d
