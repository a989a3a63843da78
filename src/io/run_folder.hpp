#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "base/output.hpp"

namespace strobeam {

inline constexpr const char* case_name = "case.toml";
inline constexpr const char* checkpoint_name = "checkpoint.nc";
inline constexpr const char* summary_name = "summary.json";
inline constexpr const char* scan_netcdf_name = "scan.nc";

/// A folder that one process writes to. The lock is the kernel's, so it dies with the process.
class OutputFolder : Pinned {
 public:
  /// Locks the folder if it exists, and creates nothing. `names` are the files that will be
  /// written.
  OutputFolder(std::filesystem::path path, std::vector<std::string> names);
  ~OutputFolder();

  std::filesystem::path operator/(const std::string& name) const { return path_ / name; }
  [[nodiscard]] bool has(const std::string& name) const;

  /// Throws if writing would replace a file that is not Strobeam's, or any file unless
  /// `may_replace`.
  void check_writable(bool may_replace) const;
  /// Creates and locks the folder, and checks it again, since another run may have come first.
  void claim(bool may_replace);
  /// Moves the files out of a new run's way, and keeps them until it has something to show.
  void set_aside() const;
  /// Where they are kept, if there are any.
  [[nodiscard]] std::optional<std::filesystem::path> aside() const;
  void drop_aside() const;
  /// Removes the new run's files, and puts the folder back as it was.
  void restore();

 private:
  void lock();
  void clear(const std::filesystem::path& folder) const;

  std::filesystem::path path_;
  std::vector<std::string> names_;
  int lock_ = -1;
  bool created_ = false;
  bool abandoned_ = false;
};

/// A run's files. The checkpoint comes first, so that it never outlives the results it continues.
std::vector<std::string> run_file_names();

/// The first line of a text file, by which Strobeam knows its own.
std::string signature_line();

}  // namespace strobeam
