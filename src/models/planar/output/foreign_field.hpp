#pragma once

#include "io/netcdf_file.hpp"
#include "strobeam/sample.hpp"

namespace strobeam {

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
