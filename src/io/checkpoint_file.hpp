#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/files.hpp"
#include "io/netcdf_file.hpp"

namespace strobeam {

/// A row is one entry of the first dimension. Writes a checkpoint aside; the previous one stays
/// until `commit`.
class CheckpointWriter {
 public:
  CheckpointWriter(const std::filesystem::path& path, const std::string& case_text,
                   const std::string& progress, const std::vector<Dimension>& dimensions,
                   bool single);

  void add_row(std::span<const double> values);
  void commit();

 private:
  PendingFile pending_;
  NetcdfFile file_;
  std::vector<double> checksums_;
};

/// Checks everything that it reads against a checksum.
class CheckpointReader {
 public:
  explicit CheckpointReader(const std::filesystem::path& path);

  [[nodiscard]] const std::string& case_text() const { return case_text_; }
  [[nodiscard]] const std::string& progress() const { return progress_; }
  [[nodiscard]] const std::vector<Dimension>& dimensions() const { return dimensions_; }
  [[nodiscard]] std::vector<double> row(Index index) const;

 private:
  std::optional<NetcdfFile> file_;
  std::string case_text_;
  std::string progress_;
  std::vector<Dimension> dimensions_;
};

}  // namespace strobeam
