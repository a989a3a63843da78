#pragma once

#include <string>
#include <vector>

#include "base/output.hpp"
#include "case/settings.hpp"
#include "io/netcdf_file.hpp"
#include "kernels/common/grid/grid.hpp"
#include "strobeam/sample.hpp"
#include "strobeam/snapshot.hpp"

namespace strobeam {

/// A variable of `fields.nc`, with its meaning.
Variable field_variable(const std::string& name, std::vector<Dimension> shape = {});

Table fields_table(const Settings& settings, const Grid& grid);
Records records_of(Snapshot snapshot);

/// The bytes that the root holds while it makes a snapshot.
inline double snapshot_memory(const Grid& grid) {
  return 2 * sizeof(double) * std::pow(static_cast<double>(grid.n), 2);
}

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

/// Another code's `f_filtered(xi1, xi2)` or `f(r, v)`, on any grid, with or without a time.
class ForeignField {
 public:
  explicit ForeignField(const std::filesystem::path& path);

  /// None, if the file does not say.
  [[nodiscard]] const std::vector<double>& times() const { return times_; }
  [[nodiscard]] Sample record(Index index) const;

 private:
  NetcdfFile file_;
  bool rotating_;
  std::vector<double> times_;
};

}  // namespace strobeam
