#pragma once

#include <functional>
#include <optional>

#include "io/netcdf_file.hpp"

namespace strobeam {

/// A netCDF file that grows record by record, and only ever shows whole records.
class RecordFile {
 public:
  using Action = std::function<void(NetcdfFile&)>;

  /// Creates a file without records; `define` gives it its header and fixed variables.
  RecordFile(const std::filesystem::path& path, const Action& define, double record_bytes = 0);
  /// Continues after the first `records`, dropping any later ones.
  RecordFile(const std::filesystem::path& path, Index records, const std::string& case_text,
             double record_bytes);

  /// Throws unless the file can be continued after `records`.
  static void check_holds(const std::filesystem::path& path, const std::string& clock,
                          Index records);

  [[nodiscard]] Index records() const { return records_; }
  /// `write` adds `count` records from index `records()`; they are then synced.
  void append(Index count, const Action& write);
  void begin_flush() const;
  void flush() const;

 private:
  std::filesystem::path path_;
  std::optional<NetcdfFile> file_;
  Index records_ = 0;
};

}  // namespace strobeam
