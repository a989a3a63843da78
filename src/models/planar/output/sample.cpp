#include "models/planar/output/sample.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "backends/backend.hpp"
#include "case/case_reader.hpp"
#include "core/fail.hpp"
#include "core/lagrange.hpp"
#include "core/units_text.hpp"
#include "io/run_folder.hpp"
#include "leaps/fast_clock.hpp"
#include "models/planar/beam/beam_source.hpp"
#include "models/planar/flow/archive.hpp"
#include "models/planar/flow/plan.hpp"
#include "models/planar/output/fields_file.hpp"
#include "models/planar/output/maps_file.hpp"

namespace strobeam {
namespace {

namespace fs = std::filesystem;

Index record_at(const FieldsReader& fields, const std::optional<double>& time) {
  const std::vector<double>& times = fields.times();
  if (times.empty()) refuse("{} holds no snapshot yet", fields.path().string());
  if (!time) return std::ssize(times) - 1;
  const auto nearest =
      std::ranges::min_element(times, {}, [&](double t) { return std::abs(t - *time); });
  // As near as a time that was copied from a message.
  if (std::abs(*nearest - *time) <= 1e-5 * *time) return nearest - times.begin();
  constexpr Index most_listed = 12;
  const Index listed = std::min(std::ssize(times), most_listed);
  const auto first = times.begin() + std::clamp<Index>(nearest - times.begin() - listed / 2, 0,
                                                       std::ssize(times) - listed);
  refuse("{} has no snapshot at t = {:g}; give one of {}{:g}", fields.path().string(), *time,
         listed < std::ssize(times) ? "its times, such as " : "",
         fmt::join(first, first + listed, ", "));
}

std::vector<double> sample_axis(double from, double to, Index n) {
  if (!(from < to) || !std::isfinite(to - from))
    refuse("the window goes from {:g} to {:g}; give X0,X1,Y0,Y1 with X0 < X1 and Y0 < Y1", from,
           to);
  std::vector<double> axis(n);
  for (Index i = 0; i < n; ++i)
    axis[i] = from + static_cast<double>(i) * (to - from) / static_cast<double>(n);
  return axis;
}

/// Draws f in one frame from the maps of a snapshot.
class StoredFlow {
 public:
  StoredFlow(const fs::path& path, const FieldsReader& fields, double time)
      : settings_(parse_case(fields.case_text(), fields.path().string())), time_(time) {
    const MapsReader maps(path);
    if (maps.case_text() != fields.case_text()) refuse_as_foreign(path, fields);
    stored_ = flow::read_snapshot(
        [&](Index first, Index count) { return maps.words(first, count); }, maps.entry_at(time));
    beam_ = stored_.beam ? interpolated(std::move(*stored_.beam)) : beam_formula(settings_);
    if (!draws_snapshot_of(fields)) refuse_as_foreign(path, fields);
  }

  [[nodiscard]] std::vector<double> draw(bool rotating, Index count,
                                         const std::function<PhasePoint(Index)>& point,
                                         const std::function<void()>& between_batches = {}) const {
    const Matrix turn = Matrix::to_laboratory(
        rotating ? 0 : -FastClock{settings_.number("model.epsilon")}.phase(time_).angle);
    const Ranks alone;
    const auto engine = cpu_backend().factory<flow::EngineFactory>()(false, {}, alone);
    return flow::draw(
        *engine, alone, beam_, stored_.picture(), count, [&](Index k) { return turn * point(k); },
        between_batches);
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
    const auto values = fields.field(rotating ? "f_filtered" : "f", record_at(fields, time_));
    const Grid& grid = fields.grid();
    const Index stride = grid.n * grid.n / 1024 + 1;
    const auto drawn = draw(rotating, grid.n * grid.n / stride, [&](Index k) {
      return PhasePoint{grid.coordinate(k * stride / grid.n), grid.coordinate(k * stride % grid.n)};
    });
    double difference = 0;
    double norm = 0;
    for (Index k = 0; k < std::ssize(drawn); ++k) {
      difference += std::abs(drawn[k] - values[k * stride]);
      norm += std::abs(drawn[k]);
    }
    return difference <= (settings_.text("solver.precision") == "single" ? 1e-2 : 1e-8) * norm;
  }

  Settings settings_;
  double time_;
  flow::StoredPicture stored_;
  Beam beam_;
};

void draw_from_grid(Sample& sample, const FieldsReader& fields, Index record,
                    const std::function<void()>& between_batches) {
  const auto stored = fields.field(sample.frame == "rotating" ? "f_filtered" : "f", record);
  const Grid& grid = fields.grid();
  const auto place = [&](double x) { return (x + grid.xi_max) / grid.spacing(); };
  const Index n = std::ssize(sample.x);
  sample.f.resize(n * n);
  constexpr Index points_at_a_time = 1 << 20;
  for (Index first = 0; first < n * n; first += points_at_a_time) {
    between_batches();
    const Index end = std::min(first + points_at_a_time, n * n);
#pragma omp parallel for
    for (Index k = first; k < end; ++k)
      sample.f[k] = interpolate(stored.data(), grid.n, grid.n, place(sample.x[k / n]),
                                place(sample.y[k % n]));
  }
  sample.interpolated = true;
}

}  // namespace

DrawnSample sample_run(const fs::path& folder, const SampleOptions& options) {
  if (options.frame != "rotating" && options.frame != "laboratory")
    refuse(R"(unknown frame "{}"; use "rotating" or "laboratory")", options.frame);
  const FieldsReader fields(folder);
  const Index record = record_at(fields, options.time);
  const Grid& grid = fields.grid();
  const Index n = options.n == 0 ? grid.n : options.n;
  constexpr Index most_points = 32768;
  if (n < 1 || n > most_points)
    refuse("a sample has from 1 to {} points each way, not {}", most_points, n);
  if (const Index bytes = n * n * static_cast<Index>(sizeof(double));
      bytes > cpu_backend().free_memory(0))
    fail(ExitCode::no_resources, "not enough memory: the sample needs {}; lower --n",
         bytes_text(static_cast<double>(bytes)));
  const auto window =
      options.window.value_or(std::array{-grid.xi_max, grid.xi_max, -grid.xi_max, grid.xi_max});
  Sample sample{.time = fields.times()[record],
                .frame = options.frame,
                .x = sample_axis(window[0], window[1], n),
                .y = sample_axis(window[2], window[3], n),
                .error_estimate = fields.error_estimate(record)};
  const auto stop_if_asked = [&] {
    if (options.should_stop && options.should_stop())
      fail(ExitCode::stopped, "the sample was stopped");
  };
  const bool rotating = options.frame == "rotating";
  if (parse_case(fields.case_text(), fields.path().string()).text("solver.scheme") == flow::name) {
    const StoredFlow flow(fields.path().parent_path() / maps_name, fields, sample.time);
    sample.f = flow.draw(
        rotating, n * n, [&](Index k) { return PhasePoint{sample.x[k / n], sample.y[k % n]}; },
        stop_if_asked);
  } else {
    draw_from_grid(sample, fields, record, stop_if_asked);
  }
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
