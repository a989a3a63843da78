#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/files.hpp"
#include "io/netcdf_file.hpp"

namespace strobeam {

/// The state is stored as `state(row, tau, xi2)`, whatever the back end or the number of ranks.
struct StateShape {
  Index rows = 0;
  Index planes = 0;
  Index n = 0;

  bool operator==(const StateShape&) const = default;
};

/// Writes a checkpoint aside; the previous one stays until `commit`.
class CheckpointWriter {
 public:
  CheckpointWriter(const std::filesystem::path& path, const std::string& case_text,
                   const std::string& progress, const StateShape& shape, bool single);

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
  [[nodiscard]] const StateShape& shape() const { return shape_; }
  [[nodiscard]] std::vector<double> row(Index index) const;

 private:
  std::optional<NetcdfFile> file_;
  std::string case_text_;
  std::string progress_;
  StateShape shape_;
};

}  // namespace strobeam
