#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "base/stored_state.hpp"
#include "io/files.hpp"
#include "io/netcdf_file.hpp"

namespace strobeam {

/// Writes a checkpoint aside; the previous one stays until `commit`.
class CheckpointWriter {
 public:
  CheckpointWriter(const std::filesystem::path& path, const std::string& case_text,
                   const std::string& progress, const std::vector<SavedArray>& arrays);

  /// The next whole records of an array, each of `size` values.
  void add_records(const std::string& name, std::span<const double> values, Index size);
  void commit();

 private:
  PendingFile pending_;
  NetcdfFile file_;
  std::map<std::string, std::vector<double>> checksums_;
};

/// Checks everything that it reads against a checksum.
class CheckpointReader final : public StoredState {
 public:
  explicit CheckpointReader(const std::filesystem::path& path);

  [[nodiscard]] const std::string& case_text() const { return case_text_; }
  [[nodiscard]] int format() const override { return format_; }
  [[nodiscard]] const std::string& notes() const override { return progress_; }
  [[nodiscard]] std::vector<Dimension> shape(const std::string& name) const override;
  [[nodiscard]] std::vector<double> record(const std::string& name, Index index) const override;

 private:
  std::unique_ptr<NetcdfFile> file_;
  int format_ = 0;
  std::string case_text_;
  std::string progress_;
};

}  // namespace strobeam
