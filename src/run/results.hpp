#pragma once

#include <filesystem>
#include <map>

#include "core/plan.hpp"
#include "io/record_file.hpp"
#include "run/progress.hpp"

namespace strobeam {

/// The files that grow during a run. Only the root rank has them.
class Results {
 public:
  /// Continues after the records that `progress` counts, or starts new files if there are none.
  Results(const std::filesystem::path& folder, const Plan& plan, const Progress& progress);

  void add(const std::vector<Records>& snapshot);
  /// Rows are held until `write_rows`, unless there are very many.
  void add(std::span<const double> row);
  void write_rows();
  /// Puts everything on the disk, and notes in `progress` how much there is.
  void flush(Progress& progress);

 private:
  const Plan& plan_;
  std::map<std::string, RecordFile> files_;
  NamedArrays rows_;
  Index held_rows_ = 0;
};

}  // namespace strobeam
