#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "model/portable.hpp"
#include "strobeam/error.hpp"

namespace strobeam {

/// The layout of every file that this version writes. It reads this and all earlier ones.
inline constexpr int format_version = 1;

struct Dimension {
  std::string name;
  Index length;
};

/// An open netCDF file, through the C library: the C++ one crashes after a failed close.
/// Failures are bad input in a file opened for reading, and I/O errors in any other.
class NetcdfFile {
 public:
  enum class Mode { read, append, create };
  enum class Type { float32, float64, uint32, text };
  static constexpr Index unlimited = 0;
  static constexpr double gap = 9.969209968386869e36;  ///< The library's default fill value.

  /// New files are CDF5, which alone keeps its synced records through a kill or a full disk.
  NetcdfFile(std::filesystem::path path, Mode mode);
  ~NetcdfFile();
  NetcdfFile(const NetcdfFile&) = delete;
  NetcdfFile& operator=(const NetcdfFile&) = delete;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// The attributes that every Strobeam file has. An empty `variable` means the file itself.
  void describe(const std::string& title, const std::string& case_text);
  void set_attribute(const std::string& variable, const std::string& name, const std::string& text);
  void add_dimension(const std::string& name, Index length);
  void add_variable(const std::string& name, const std::vector<std::string>& dimensions,
                    const std::string& long_name, Type type = Type::float64);
  /// Declares `gap` as the value of missing entries.
  void allow_gaps(const std::string& variable);
  void begin_definitions();
  void end_definitions();

  /// Writes from index `first` of the variable's first dimension; `values` holds whole entries.
  void write(const std::string& variable, Index first, std::span<const double> values);
  void write_text(const std::string& variable, Index index, const std::string& text);
  void sync();

  [[nodiscard]] bool has_variable(const std::string& name) const;
  [[nodiscard]] std::vector<Dimension> dimensions(const std::string& variable) const;
  /// `count` entries from index `first` of the first dimension.
  [[nodiscard]] std::vector<double> read(const std::string& variable, Index first,
                                         Index count) const;
  [[nodiscard]] std::vector<double> read(const std::string& variable) const;
  [[nodiscard]] std::optional<std::string> text_attribute(const std::string& name) const;
  [[nodiscard]] std::optional<double> number_attribute(const std::string& variable,
                                                       const std::string& name) const;
  /// The value that stands where nothing was written.
  [[nodiscard]] std::optional<double> fill_value(const std::string& variable) const;
  /// Throws if a later version wrote the file.
  void check_format() const;
  /// Throws if the file is shorter than its header says; the library would read zeros instead.
  void check_length() const;

 private:
  void check(int status) const;
  [[nodiscard]] int id_of(const std::string& variable) const;

  std::filesystem::path path_;
  Mode mode_;
  int id_ = -1;
};

}  // namespace strobeam
