#include "run/results.hpp"

#include <utility>

#include "case/case_writer.hpp"
#include "io/fields_file.hpp"
#include "io/history_file.hpp"
#include "io/run_folder.hpp"

namespace strobeam {

Results::Results(const std::filesystem::path& folder, const Plan& plan, const Progress& progress)
    : fields_(progress.snapshots > 0
                  ? RecordFile(folder / fields_name, progress.snapshots, case_text(plan.settings))
                  : RecordFile(folder / fields_name,
                               [&](NetcdfFile& file) {
                                 define_fields(file, plan.problem.grid, case_text(plan.settings));
                               })),
      history_(progress.snapshots > 0 ? RecordFile(folder / history_name, progress.history_rows,
                                                   case_text(plan.settings))
                                      : RecordFile(folder / history_name, [&](NetcdfFile& file) {
                                          define_history(file, case_text(plan.settings));
                                        })) {}

void Results::add(const Snapshot& snapshot) {
  append_snapshot(fields_, snapshot);
}

void Results::add(const HistoryRow& row) {
  rows_.push_back(row);
  if (rows_.size() >= 4096) write_rows();
}

void Results::write_rows() {
  append_history(history_, std::exchange(rows_, {}));
}

void Results::flush(Progress& progress) {
  write_rows();
  fields_.flush();
  history_.flush();
  progress.snapshots = fields_.records();
  progress.history_rows = history_.records();
}

}  // namespace strobeam
