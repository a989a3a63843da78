#pragma once

#include <functional>
#include <string>
#include <vector>

#include "io/record_file.hpp"
#include "kernels/common/grid/grid.hpp"
#include "strobeam/snapshot.hpp"

namespace strobeam {

/// The `long_name` of a variable of `fields.nc`.
std::string meaning_of(const std::string& variable);

void define_fields(NetcdfFile& file, const Grid& grid,
                   const std::function<bool(const char*)>& stores, bool with_error_estimate,
                   const std::string& case_text);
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
  [[nodiscard]] std::string case_text() const { return file_.text_attribute("case").value_or(""); }
  [[nodiscard]] bool has(const std::string& name) const { return file_.has_variable(name); }
  [[nodiscard]] std::vector<double> field(const std::string& name, Index record) const;
  [[nodiscard]] std::vector<double> filtered(Index record) const {
    return field("f_filtered", record);
  }
  [[nodiscard]] std::optional<double> error_estimate(Index record) const;
  [[nodiscard]] Snapshot snapshot(Index record) const;

 private:
  NetcdfFile file_;
  std::vector<double> times_;
  Grid grid_;
};

}  // namespace strobeam
