#include "analysis/stored_runs.hpp"

#include "base/fail.hpp"
#include "io/run_folder.hpp"
#include "io/summary_file.hpp"
#include "io/table_file.hpp"
#include "model/model.hpp"

namespace strobeam {

namespace {

/// One column of a history.
struct Series {
  std::vector<double> times;
  std::vector<double> values;

  [[nodiscard]] double at(double time) const {
    const auto next = std::clamp<Index>(std::ranges::upper_bound(times, time) - times.begin(), 1,
                                        std::ssize(times) - 1);
    return std::lerp(values[next - 1], values[next],
                     (time - times[next - 1]) / (times[next] - times[next - 1]));
  }
};

/// Sampled at the sparser history's times: interpolating that one would miss the oscillations.
std::optional<double> l1_distance(const Series& a, const Series& b) {
  if (std::min(a.times.size(), b.times.size()) < 2) return std::nullopt;
  const double end = std::min(a.times.back(), b.times.back()) * (1 + 1e-12);
  const auto rows = [&](const Series& series) {
    return std::ranges::upper_bound(series.times, end) - series.times.begin();
  };
  const Series& sparse = rows(a) <= rows(b) ? a : b;
  const auto gap = [&](Index k) { return std::abs(a.at(sparse.times[k]) - b.at(sparse.times[k])); };
  double sum = 0;
  for (Index k = 1, count = rows(sparse); k < count; ++k)
    sum += (sparse.times[k] - sparse.times[k - 1]) * (gap(k) + gap(k - 1)) / 2;
  return sum;
}

}  // namespace

Comparison compare_results(const std::filesystem::path& run,
                           const std::filesystem::path& reference) {
  const Model& model = model_of(case_of_results(run));
  const Model& other = model_of(case_of_results(reference));
  if (&model != &other) {
    refuse("{} is of the {} model, and {} of the {} model; give two of one kind", run.string(),
           model.name, reference.string(), other.name);
  }
  if (model.studies.compare == nullptr)
    refuse("runs of the {} model cannot be compared; read their files instead", model.name);
  Comparison comparison = model.studies.compare(run, reference);
  std::vector<Series> histories;
  for (const std::filesystem::path& path : {run, reference}) {
    if (!std::filesystem::is_directory(path) && path.filename() != fields_name) continue;
    const auto folder = std::filesystem::is_directory(path) ? path : path.parent_path();
    if (std::filesystem::exists(folder / history_name) && !model.plotted.empty()) {
      const NetcdfFile file(folder / history_name, NetcdfFile::Mode::read);
      histories.push_back({file.read(model.columns[0].name), file.read(model.plotted[0])});
    }
    const auto summary = read_summary(folder / summary_name);
    if (!summary || summary->status == "complete") continue;
    comparison.warnings.push_back(fmt::format(
        "{} is unfinished ({}), so the comparison ends at {:g}; finish it with --resume",
        path.string(), summary->status, comparison.snapshots.back().time));
  }
  if (histories.size() == 2) comparison.history_l1 = l1_distance(histories[0], histories[1]);
  return comparison;
}

}  // namespace strobeam
