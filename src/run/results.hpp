#pragma once

#include <filesystem>
#include <map>

#include "io/record_file.hpp"
#include "model/plan.hpp"
#include "run/background_writer.hpp"
#include "run/progress.hpp"

namespace strobeam {

/// The files that grow during a run. Only the root rank has them, and writes them in the
/// background, which must have finished before they go.
class Results {
 public:
  /// Continues after the records that `progress` counts, or starts new files if there are none.
  Results(const std::filesystem::path& folder, const Plan& plan, const Progress& progress,
          BackgroundWriter& background);

  void add(std::vector<Records> snapshot);
  /// Rows are held until `write_rows`, unless there are very many.
  void add(std::span<const double> row);
  void write_rows();
  /// Has everything put on the disk, and notes in `progress` how much there is.
  void flush(Progress& progress);

 private:
  void append(const Table& table, NamedArrays arrays);

  const Plan& plan_;
  BackgroundWriter& background_;
  std::map<std::string, Index> records_;  ///< With those that are still to be written.
  std::map<std::string, RecordFile> files_;
  NamedArrays rows_;
  Index held_rows_ = 0;
};

}  // namespace strobeam
