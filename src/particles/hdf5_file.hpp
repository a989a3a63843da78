#pragma once

#include <cstdint>
#include <filesystem>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/library_lock.hpp"
#include "base/portable.hpp"

namespace strobeam {

/// As much of HDF5 as particle files need. Objects are named by their paths. A failure is bad input
/// in a file that is read, and an I/O error in one that is written.
class Hdf5File {
 public:
  enum class Mode { read, create };

  Hdf5File(std::filesystem::path path, Mode mode);
  ~Hdf5File();
  Hdf5File(const Hdf5File&) = delete;
  Hdf5File& operator=(const Hdf5File&) = delete;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] bool has(const std::string& object) const;
  /// None for a dataset.
  [[nodiscard]] std::vector<std::string> children(const std::string& group) const;
  [[nodiscard]] std::optional<double> number(const std::string& object,
                                             const char* attribute) const;
  [[nodiscard]] std::optional<std::string> text(const std::string& object,
                                                const char* attribute) const;
  [[nodiscard]] Index length(const std::string& dataset) const;
  [[nodiscard]] std::vector<double> values(const std::string& dataset) const;

  void add_group(const std::string& group);
  void add_dataset(const std::string& dataset, std::span<const double> values);
  void set(const std::string& object, const char* attribute, const std::string& text);
  /// A list, unless `scalar`.
  void set(const std::string& object, const char* attribute, std::span<const double> numbers,
           bool scalar = false);
  void set_count(const std::string& object, const char* attribute, std::int64_t count, bool scalar);
  void flush();

 private:
  class Handle;
  /// Returns what HDF5 has returned, unless that means failure.
  template <class Status>
  Status checked(Status status, const std::string& object) const;
  void set(const std::string& object, const char* attribute, std::int64_t type,
           std::optional<Index> length, const void* data);

  std::unique_lock<LibraryLock> lock_{LibraryLock::get()};  ///< netCDF calls the same library.
  std::filesystem::path path_;
  Mode mode_;
  std::int64_t file_ = -1;
};

}  // namespace strobeam
