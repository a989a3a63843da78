#include "analysis/stored_runs.hpp"

#include "base/fail.hpp"
#include "case/case_writer.hpp"
#include "io/checkpoint_file.hpp"
#include "io/files.hpp"
#include "io/run_folder.hpp"
#include "io/table_file.hpp"
#include "model/model.hpp"
#include "run/placement.hpp"
#include "run/progress.hpp"

namespace strobeam {
namespace {

namespace fs = std::filesystem;

constexpr const char* sample_title = "Strobeam sample";

}  // namespace

DrawnSample draw_sample(const fs::path& folder, const SampleOptions& options) {
  if (options.frame != "rotating" && options.frame != "laboratory")
    refuse(R"(unknown frame "{}"; use "rotating" or "laboratory")", options.frame);
  const Model& model = model_of(case_of_results(folder));
  if (model.studies.sample == nullptr)
    refuse("a run of the {} model cannot be drawn again; read its fields.nc", model.name);
  // The markers are laid again, and so need the very file that the run had.
  if (const Settings settings = case_of_results(folder); model.name != Settings().model->name &&
                                                         settings.has("beam.file") &&
                                                         fs::exists(folder / checkpoint_name))
    make_plan(settings)->check_stored(
        folder, parse_progress(CheckpointReader(folder / checkpoint_name).notes()).input_checksum,
        {});
  return model.studies.sample(folder, options, place_on(options.backend, options.device));
}

void check_sample_path(const fs::path& path) {
  std::error_code ignored;
  if (path.empty() || fs::is_directory(path, ignored))
    refuse("\"{}\" is no file's name; give one such as zoom.nc with -o", path.string());
  if (fs::exists(path, ignored) && file_start(path, 1024).find(sample_title) == std::string::npos)
    refuse("{} is not an earlier sample, and will not be replaced; choose another name with -o",
           path.string());
}

void write_sample(const fs::path& path, const fs::path& folder, const DrawnSample& drawn) {
  check_sample_path(path);
  const Sample& sample = drawn.sample;
  std::error_code ignored;
  fs::create_directories(path.parent_path(), ignored);
  PendingFile pending(path);
  NetcdfFile file(pending.aside(), NetcdfFile::Mode::create);
  file.describe(sample_title, case_text(case_of_results(folder)));
  file.set_attribute("", "source", drawn.source);
  for (const Variable& axis : drawn.axes) {
    file.add_dimension(axis.name, std::ssize(sample.x));
    define_variable(file, axis, {axis.name});
  }
  define_variable(file, drawn.field, {drawn.axes[0].name, drawn.axes[1].name});
  define_variable(file, drawn.clock);
  file.set_attribute(drawn.field.name, "coordinates", drawn.clock.name);
  if (sample.error_estimate) define_variable(file, drawn.estimate);
  file.end_definitions();
  file.write(drawn.axes[0].name, 0, sample.x);
  file.write(drawn.axes[1].name, 0, sample.y);
  file.write(drawn.field.name, 0, sample.f);
  file.write(drawn.clock.name, 0, {&sample.time, 1});
  if (sample.error_estimate) file.write(drawn.estimate.name, 0, {&*sample.error_estimate, 1});
  file.sync();
  pending.commit();
}

}  // namespace strobeam
