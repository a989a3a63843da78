#pragma once

#include <string>
#include <vector>

#include "io/record_file.hpp"
#include "model/grid.hpp"
#include "strobeam/snapshot.hpp"

namespace strobeam {

void define_fields(NetcdfFile& file, const Grid& grid, const std::string& case_text);
void append_snapshot(RecordFile& fields, const Snapshot& snapshot);

/// Reads a run's `fields.nc`, or any file with `f_filtered(time, xi1, xi2)` and its coordinates.
class FieldsReader {
 public:
  /// `path` is the file or the run's folder. With `records`, any later ones are ignored.
  explicit FieldsReader(const std::filesystem::path& path,
                        std::optional<Index> records = std::nullopt);

  [[nodiscard]] const std::filesystem::path& path() const { return file_.path(); }
  [[nodiscard]] const std::vector<double>& times() const { return times_; }
  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] std::vector<double> filtered(Index record) const;
  [[nodiscard]] Snapshot snapshot(Index record) const;

 private:
  NetcdfFile file_;
  std::vector<double> times_;
  Grid grid_;
};

}  // namespace strobeam
