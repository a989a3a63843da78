#include "markers/output/studies.hpp"

#include <algorithm>
#include <numbers>

#include "base/fail.hpp"
#include "case/case_reader.hpp"
#include "io/table_file.hpp"
#include "markers/output/replay.hpp"
#include "markers/plan.hpp"

namespace strobeam::markers {
namespace {

struct StoredHistory {
  std::vector<double> snapshots;
  std::vector<double> times;
  std::array<std::vector<double>, promised_columns.size()> columns;

  explicit StoredHistory(const std::filesystem::path& path) {
    const auto folder = std::filesystem::is_directory(path) ? path : path.parent_path();
    const std::string clock = case_of_results(path).model->columns.at(0).name;
    snapshots = NetcdfFile(folder / fields_name, NetcdfFile::Mode::read).read(clock);
    const NetcdfFile history(folder / history_name, NetcdfFile::Mode::read);
    times = history.read(clock);
    for (std::size_t k = 0; k < columns.size(); ++k) {
      if (history.has_variable(promised_columns.at(k)))
        columns.at(k) = history.read(promised_columns.at(k));
    }
  }

  [[nodiscard]] std::optional<Index> row_at(double time) const {
    const auto found = std::ranges::lower_bound(times, time * (1 - 1e-11));
    if (found == times.end() || *found > time * (1 + 1e-11)) return std::nullopt;
    return found - times.begin();
  }
};

}  // namespace

Comparison compare_runs(const std::filesystem::path& run, const std::filesystem::path& reference) {
  const StoredHistory own(run);
  const StoredHistory truth(reference);
  Comparison comparison;
  for (const double time : own.snapshots) {
    const auto row = own.row_at(time);
    const auto true_row = truth.row_at(time);
    if (!row || !true_row) continue;
    std::vector<double> errors;
    for (std::size_t k = 0; k < own.columns.size(); ++k) {
      // An emittance that starts at zero has no relative error.
      if (!own.columns.at(k).empty() && !truth.columns.at(k).empty() &&
          truth.columns.at(k).at(0) > 0)
        errors.push_back(
            std::abs(own.columns.at(k).at(*row) / truth.columns.at(k).at(*true_row) - 1));
    }
    const Eigen::Map<Eigen::ArrayXd> all(errors.data(), std::ssize(errors));
    comparison.snapshots.push_back(
        {time, all.mean(), std::sqrt(all.square().mean()), all.maxCoeff()});
  }
  if (comparison.snapshots.size() < 2)
    refuse("{} has no row at the time of a later snapshot of {}; run both to the same end",
           reference.string(), run.string());
  return comparison;
}

Ladder ladder(const Settings& settings, int levels, bool in_space) {
  const auto planned = make_plan(settings);
  const auto& plan = dynamic_cast<const MarkerPlan&>(*planned);
  const Resolution& coarsest = plan.resolution;
  const bool is_a_list = plan.problem.beam->fixed_count > 0;
  Ladder all{.scheme = planned->scheme, .ratio = std::numbers::sqrt2};
  const auto rung = [&](int level) {
    const double in_time = std::pow(all.ratio, level);
    const Index markers = coarsest.markers << (in_space && !is_a_list ? 2 * level : 0);
    Settings finer = settings;
    const auto set = [&](const char* key, double value) {
      override_setting(finer, key, fmt::format("{}", value), "--levels");
    };
    if (!is_a_list) set("flow.markers", static_cast<double>(markers));
    set("flow.mesh", coarsest.mesh / (in_space ? in_time : 1));
    set("flow.step", coarsest.stepping.step / in_time);
    if (coarsest.stepping.angles > 0)
      set("flow.angles", std::round(static_cast<double>(coarsest.stepping.angles) * in_time));
    return Ladder::Rung{finer, markers};
  };
  for (int level = 0; level < levels; ++level) all.levels.push_back(rung(level));
  all.reference = rung(in_space ? levels : levels + 2);
  return all;
}

Model beam_model(Schema schema, decltype(Model::plan) plan, const Units& units) {
  schema.columns = history_columns(units);
  schema.plotted = plotted_columns();
  return {std::move(schema), plan, {compare_runs, ladder, sample_run}};
}

}  // namespace strobeam::markers
