#include "models/planar/output/sample.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "backends/backend.hpp"
#include "case/case_reader.hpp"
#include "models/planar/output/fields_file.hpp"
#include "io/files.hpp"
#include "models/planar/output/maps_file.hpp"
#include "io/run_folder.hpp"
#include "core/fail.hpp"
#include "leaps/fast_clock.hpp"
#include "core/lagrange.hpp"
#include "core/units_text.hpp"
#include "models/planar/beam/beam_source.hpp"
#include "models/planar/flow/archive.hpp"

namespace strobeam {
namespace {

namespace fs = std::filesystem;

constexpr const char* sample_title = "Strobeam sample";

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

void draw_from_maps(Sample& sample, const fs::path& path, const Settings& settings) {
  const MapsReader maps(path);
  flow::StoredPicture stored =
      flow::read_snapshot([&](Index first, Index count) { return maps.words(first, count); },
                          maps.entry_at(sample.time));
  const Beam beam = stored.beam ? interpolated(std::move(*stored.beam)) : beam_formula(settings);
  const double tau =
      sample.frame == "rotating" ? 0 : FastClock{settings.epsilon}.phase(sample.time).angle;
  const Matrix turn = Matrix::to_laboratory(-tau);
  const Index n = std::ssize(sample.x);
  const Ranks alone;
  sample.f = flow::draw(*cpu_backend().make_flow_engine(false, {}, alone), alone, beam,
                        stored.picture(), n * n, [&](Index k) {
                          const double x = sample.x[k / n];
                          const double y = sample.y[k % n];
                          return PhasePoint{turn.a * x + turn.b * y, turn.c * x + turn.d * y};
                        });
}

void draw_from_grid(Sample& sample, const FieldsReader& fields, Index record) {
  const auto stored = fields.field(sample.frame == "rotating" ? "f_filtered" : "f", record);
  const Grid& grid = fields.grid();
  const auto place = [&](double x) { return (x + grid.xi_max) / grid.spacing(); };
  const Index n = std::ssize(sample.x);
  sample.f.resize(n * n);
#pragma omp parallel for
  for (Index k = 0; k < n * n; ++k)
    sample.f[k] =
        interpolate(stored.data(), grid.n, grid.n, place(sample.x[k / n]), place(sample.y[k % n]));
  sample.interpolated = true;
}

}  // namespace

Sample sample_run(const fs::path& folder, const SampleOptions& options) {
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
    fail(ExitCode::no_resources, "not enough memory: the sample needs {}; take fewer points",
         bytes_text(static_cast<double>(bytes)));
  const auto window =
      options.window.value_or(std::array{-grid.xi_max, grid.xi_max, -grid.xi_max, grid.xi_max});
  Sample sample{.time = fields.times()[record],
                .frame = options.frame,
                .x = sample_axis(window[0], window[1], n),
                .y = sample_axis(window[2], window[3], n),
                .error_estimate = fields.error_estimate(record)};
  // Only a scheme that keeps maps estimates its error.
  if (sample.error_estimate) {
    draw_from_maps(sample, fields.path().parent_path() / maps_name,
                   parse_case(fields.case_text(), fields.path().string()));
  } else {
    draw_from_grid(sample, fields, record);
  }
  return sample;
}

void check_sample_path(const fs::path& path) {
  std::error_code ignored;
  if (path.empty() || fs::is_directory(path, ignored))
    refuse("\"{}\" is no file's name; give one such as zoom.nc with -o", path.string());
  if (fs::exists(path, ignored) && file_start(path, 1024).find(sample_title) == std::string::npos)
    refuse("{} is not an earlier sample, and will not be replaced; choose another name with -o",
           path.string());
}

void write_sample(const fs::path& path, const fs::path& folder, const Sample& sample) {
  check_sample_path(path);
  const bool rotating = sample.frame == "rotating";
  const std::string first = rotating ? "xi1" : "r";
  const std::string second = rotating ? "xi2" : "v";
  const std::string name = rotating ? "f_filtered" : "f";
  std::error_code ignored;
  fs::create_directories(path.parent_path(), ignored);
  PendingFile pending(path);
  NetcdfFile file(pending.aside(), NetcdfFile::Mode::create);
  file.describe(sample_title, FieldsReader(folder).case_text());
  file.set_attribute(
      "", "source",
      sample.interpolated ? "interpolated from the run's grid" : "drawn from the run's maps");
  for (const std::string& axis : {first, second}) {
    file.add_dimension(axis, std::ssize(sample.x));
    file.add_variable(axis, {axis}, meaning_of(axis));
  }
  file.add_variable(name, {first, second}, meaning_of(name));
  file.add_variable("time", {}, meaning_of("time"));
  file.set_attribute(name, "coordinates", "time");
  if (sample.error_estimate) file.add_variable("error_estimate", {}, meaning_of("error_estimate"));
  file.end_definitions();
  file.write(first, 0, sample.x);
  file.write(second, 0, sample.y);
  file.write(name, 0, sample.f);
  file.write("time", 0, {&sample.time, 1});
  if (sample.error_estimate) file.write("error_estimate", 0, {&*sample.error_estimate, 1});
  file.sync();
  pending.commit();
}

}  // namespace strobeam
