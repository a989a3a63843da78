#include "run/results.hpp"

#include <utility>

#include "case/case_writer.hpp"
#include "models/planar/output/fields_file.hpp"
#include "io/history_file.hpp"
#include "models/planar/output/maps_file.hpp"
#include "io/run_folder.hpp"

namespace strobeam {

Results::Results(const std::filesystem::path& folder, const Plan& plan, const Progress& progress)
    : folder_(folder),
      case_text_(case_text(plan.settings)),
      fields_(progress.snapshots > 0
                  ? RecordFile(folder / fields_name, progress.snapshots, case_text_)
                  : RecordFile(folder / fields_name,
                               [&](NetcdfFile& file) {
                                 define_fields(
                                     file, plan.problem.grid,
                                     [&](const char* name) { return plan.settings.stores(name); },
                                     plan.settings.tolerance > 0, case_text_);
                               })),
      history_(progress.snapshots > 0
                   ? RecordFile(folder / history_name, progress.history_rows, case_text_)
                   : RecordFile(folder / history_name,
                                [&](NetcdfFile& file) { define_history(file, case_text_); })) {
  if (progress.map_blocks > 0) maps_.emplace(folder / maps_name, progress.map_blocks, case_text_);
}

void Results::add(const Snapshot& snapshot, const MapWords& maps) {
  // The maps go first, so that every snapshot that can be seen can be drawn again.
  if (!maps.words.empty()) {
    if (!maps_)
      maps_.emplace(folder_ / maps_name, [&](NetcdfFile& file) { define_maps(file, case_text_); });
    append_maps(*maps_, snapshot.time, maps);
  }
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
  if (maps_) maps_->flush();
  progress.map_blocks = maps_ ? maps_->records() : 0;
  progress.snapshots = fields_.records();
  progress.history_rows = history_.records();
}

}  // namespace strobeam
