#include "models/planar/output/studies.hpp"

#include <algorithm>
#include <cmath>

#include "backends/backend.hpp"
#include "base/fail.hpp"
#include "base/lagrange.hpp"
#include "case/case_reader.hpp"
#include "fast_time/fast_clock.hpp"
#include "io/sample_request.hpp"
#include "models/planar/beam/beam_source.hpp"
#include "models/planar/flow/archive.hpp"
#include "models/planar/flow/plan.hpp"
#include "models/planar/output/fields_file.hpp"
#include "models/planar/output/maps_file.hpp"

namespace strobeam {
namespace {

namespace fs = std::filesystem;

/// Draws f in one frame from the maps of a snapshot.
class StoredFlow {
 public:
  StoredFlow(const fs::path& path, const FieldsReader& fields, double time,
             const Hardware& hardware)
      : settings_(parse_case(fields.case_text(), fields.path().string())),
        time_(time),
        engine_(
            hardware.backend->factory<flow::EngineFactory>()(false, {hardware.device}, alone_)) {
    const MapsReader maps(path);
    if (maps.case_text() != fields.case_text()) refuse_as_foreign(path, fields);
    stored_ = flow::read_snapshot(
        [&](Index first, Index count) { return maps.words(first, count); }, maps.entry_at(time));
    beam_ = stored_.beam ? InterpolatedBeam(std::move(*stored_.beam)) : beam_formula(settings_);
    if (!draws_snapshot_of(fields)) refuse_as_foreign(path, fields);
  }

  [[nodiscard]] std::vector<double> draw(bool rotating, const std::vector<double>& x,
                                         const std::vector<double>& y,
                                         const std::function<void()>& between_batches = {}) const {
    const Matrix turn = Matrix::to_laboratory(
        rotating ? 0 : -FastClock{settings_.number("model.epsilon")}.phase(time_).angle);
    return flow::draw(*engine_, alone_, beam_, stored_.picture(), {x, y, turn}, between_batches);
  }

 private:
  [[noreturn]] static void refuse_as_foreign(const fs::path& path, const FieldsReader& fields) {
    refuse("{} is from another run than {}; restore the file that this run wrote", path.string(),
           fields.path().string());
  }

  /// Two runs of one case differ if its beam file has changed.
  [[nodiscard]] bool draws_snapshot_of(const FieldsReader& fields) const {
    const bool rotating = fields.has("f_filtered");
    if (!settings_.has("beam.file") || !(rotating || fields.has("f"))) return true;
    const auto values = fields.field(rotating ? "f_filtered" : "f",
                                     record_at(fields.path(), fields.times(), time_, "t"));
    const Grid& grid = fields.grid();
    const Index stride = grid.n / 32 + 1;
    std::vector<double> axis;
    for (Index i = 0; i < grid.n; i += stride) axis.push_back(grid.coordinate(i));
    const Index count = std::ssize(axis);
    const auto drawn = draw(rotating, axis, axis);
    double difference = 0;
    double norm = 0;
    for (Index k = 0; k < std::ssize(drawn); ++k) {
      difference += std::abs(drawn[k] - values[stride * (k / count * grid.n + k % count)]);
      norm += std::abs(drawn[k]);
    }
    return difference <= (settings_.text("solver.precision") == "double" ? 1e-8 : 1e-2) * norm;
  }

  Settings settings_;
  double time_;
  Ranks alone_;
  std::unique_ptr<flow::Engine> engine_;
  flow::StoredPicture stored_;
  Beam beam_;
};

void draw_from_grid(Sample& sample, const FieldsReader& fields, Index record,
                    const std::function<void()>& between_batches) {
  const auto stored = fields.field(sample.frame == "rotating" ? "f_filtered" : "f", record);
  const Grid& grid = fields.grid();
  const auto place = [&](double x) { return (x + grid.xi_max) / grid.spacing(); };
  const Index n = std::ssize(sample.y);
  const Index points = std::ssize(sample.x) * n;
  sample.f.resize(points);
  constexpr Index points_at_a_time = 1 << 20;
  for (Index first = 0; first < points; first += points_at_a_time) {
    between_batches();
    const Index end = std::min(first + points_at_a_time, points);
#pragma omp parallel for
    for (Index k = first; k < end; ++k)
      sample.f[k] = interpolate(stored.data(), grid.n, grid.n, place(sample.x[k / n]),
                                place(sample.y[k % n]));
  }
  sample.interpolated = true;
}

}  // namespace

void draw_at_points(Sample& sample, const FieldsReader& fields, Index record,
                    const Hardware& hardware, const std::function<void()>& between_batches) {
  if (parse_case(fields.case_text(), fields.path().string()).text("solver.scheme") != flow::name)
    return draw_from_grid(sample, fields, record, between_batches);
  sample.f = StoredFlow(fields.path().parent_path() / maps_name, fields, fields.times().at(record),
                        hardware)
                 .draw(sample.frame == "rotating", sample.x, sample.y, between_batches);
}

DrawnSample sample_run(const fs::path& folder, const SampleOptions& options,
                       const Hardware& hardware) {
  if (options.plane || !options.at.empty())
    refuse("the planar model has only one plane; leave out --plane and --at");
  const FieldsReader fields(folder);
  const Index record = record_at(fields.path(), fields.times(), options.time, "t");
  const Grid& grid = fields.grid();
  const Index n = options.n == 0 ? grid.n : options.n;
  check_sample_size(n, sizeof(double));
  const auto window =
      options.window.value_or(std::array{-grid.xi_max, grid.xi_max, -grid.xi_max, grid.xi_max});
  Sample sample{.time = fields.times()[record],
                .frame = options.frame,
                .x = sample_axis(window[0], window[1], n),
                .y = sample_axis(window[2], window[3], n),
                .error_estimate = fields.error_estimate(record)};
  draw_at_points(sample, fields, record, hardware, [&] { check_not_stopped(options); });
  const bool rotating = options.frame == "rotating";
  const bool from_grid = sample.interpolated;
  return {std::move(sample),
          field_variable(rotating ? "f_filtered" : "f"),
          {field_variable(rotating ? "xi1" : "r"), field_variable(rotating ? "xi2" : "v")},
          field_variable("time"),
          field_variable("error_estimate"),
          from_grid ? "interpolated from the run's grid" : "drawn from the run's maps",
          from_grid
              ? "this run keeps no maps, so the sample is interpolated from its grid and adds no "
                "detail; "
                "solver.scheme = \"auto\" with solver.tolerance gives a run that can be magnified"
              : ""};
}

}  // namespace strobeam
