#include "analysis/compare.hpp"

#include "base/fail.hpp"
#include "io/run_folder.hpp"
#include "io/summary_file.hpp"
#include "io/table_file.hpp"

namespace strobeam {

Comparison compare_results(const std::filesystem::path& run,
                           const std::filesystem::path& reference) {
  const Model& model = *case_of_results(run).model;
  const Model& other = *case_of_results(reference).model;
  if (&model != &other) {
    refuse("{} is of the {} model, and {} of the {} model; give two of one kind", run.string(),
           model.name, reference.string(), other.name);
  }
  if (model.compare == nullptr)
    refuse("runs of the {} model cannot be compared; read their files instead", model.name);
  Comparison comparison = model.compare(run, reference);
  for (const std::filesystem::path& path : {run, reference}) {
    if (!std::filesystem::is_directory(path) && path.filename() != fields_name) continue;
    const auto folder = std::filesystem::is_directory(path) ? path : path.parent_path();
    const auto summary = read_summary(folder / summary_name);
    if (!summary || summary->status == "complete") continue;
    comparison.warnings.push_back(fmt::format(
        "{} is unfinished ({}), so the comparison ends at {:g}; finish it with --resume",
        path.string(), summary->status, comparison.snapshots.back().time));
  }
  return comparison;
}

}  // namespace strobeam
