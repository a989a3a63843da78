#include "strobeam/strobeam.hpp"

#include <fmt/format.h>
#include <omp.h>

#include "analysis/stored_runs.hpp"
#include "case/case_reader.hpp"
#include "case/case_writer.hpp"
#include "case/text.hpp"
#include "io/netcdf_file.hpp"
#include "models/planar/output/fields_file.hpp"
#include "run/run_case.hpp"

namespace strobeam {

Case::Case() : Case(Settings{}) {}

Case::Case(Settings settings) : settings_(std::make_shared<const Settings>(std::move(settings))) {}

Case Case::from_file(const std::filesystem::path& path) {
  return Case(load_case(path));
}

Case Case::from_text(const std::string& toml) {
  return Case(parse_case(toml, "the case"));
}

Case& Case::set(const std::string& key, const std::string& value) {
  Settings changed = *settings_;
  override_setting(changed, key, value, "Case::set");
  return *this = Case(std::move(changed));
}

Case& Case::set(const std::string& key, double value) {
  return set(key, fmt::format("{}", value));
}

std::string Case::text() const {
  return case_text(*settings_);
}

Summary run(const Case& description, const RunOptions& options) {
  // The caller's own parallel code keeps its number of threads.
  const int threads = omp_get_max_threads();
  try {
    Summary summary = run_case(*description.settings_, options, Ranks());
    omp_set_num_threads(threads);
    return summary;
  } catch (const std::exception&) {
    omp_set_num_threads(threads);
    throw current_error();
  }
}

double seconds_in(const std::string& duration) {
  return parse_duration(duration);
}

void check_results(const std::filesystem::path& folder) {
  const NetcdfFile fields(folder / fields_name, NetcdfFile::Mode::read);
  check_classic_length(folder / history_name);
}

std::vector<double> snapshot_times(const std::filesystem::path& path) {
  return FieldsReader(path).times();
}

Snapshot read_snapshot(const std::filesystem::path& path, std::ptrdiff_t index) {
  const FieldsReader reader(path);
  return reader.snapshot(index < 0 ? std::ssize(reader.times()) + index : index);
}

Sample sample(const std::filesystem::path& folder, const SampleOptions& options) {
  return draw_sample(folder, options).sample;
}

std::string version() {
  return STROBEAM_VERSION;
}

}  // namespace strobeam
