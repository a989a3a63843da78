#include "analysis/compare.hpp"

#include "core/fail.hpp"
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
  return model.compare(run, reference);
}

}  // namespace strobeam
