#pragma once

#include <filesystem>
#include <vector>

#include "io/record_file.hpp"
#include "models/planar/grid/plan.hpp"
#include "run/progress.hpp"

namespace strobeam {

/// The files that grow during a run. Only the root rank has them.
class Results {
 public:
  /// Continues after the records that `progress` counts, or starts new files if there are none.
  Results(const std::filesystem::path& folder, const Plan& plan, const Progress& progress);

  void add(const Snapshot& snapshot, const MapWords& maps);
  /// Rows are held until `write_rows`, unless there are very many.
  void add(const HistoryRow& row);
  void write_rows();
  /// Puts everything on the disk, and notes in `progress` how much there is.
  void flush(Progress& progress);

 private:
  std::filesystem::path folder_;
  std::string case_text_;
  RecordFile fields_;
  RecordFile history_;
  std::optional<RecordFile> maps_;
  std::vector<HistoryRow> rows_;
};

}  // namespace strobeam
