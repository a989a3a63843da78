#pragma once

#include <ncDim.h>
#include <ncException.h>
#include <ncFile.h>
#include <ncVar.h>

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/output.hpp"
#include "base/portable.hpp"
#include "io/format_version.hpp"
#include "strobeam/error.hpp"

namespace strobeam {

/// The refusal of a file that is whole, but from a later version.
class LaterFormatError : public Error {
  using Error::Error;
};

/// A netCDF-C++ file that follows Strobeam's conventions, and fails with Strobeam's errors: bad
/// input if it was opened for reading, and an I/O error otherwise.
class NetcdfFile : private netCDF::NcFile {
 public:
  enum class Mode { read, append, create };
  /// The library writes a block at a time. It may write a new count of records together with the
  /// start of those, so large blocks are for a file whose records are larger still, or which
  /// counts only once it is whole.
  enum class Blocks { small, large };
  static constexpr std::size_t large_block = 1 << 18;
  static constexpr Index unlimited = 0;
  static constexpr double gap = NC_FILL_DOUBLE;

  /// New files are CDF5, which alone keeps its synced records through a kill or a full disk.
  /// A file to read is refused if a later version wrote it, or if it is cut short: anywhere, or
  /// within its first `records`.
  NetcdfFile(std::filesystem::path path, Mode mode, std::optional<Index> records = std::nullopt,
             Blocks blocks = Blocks::small);
  ~NetcdfFile() override;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// The attributes that every Strobeam file has. An empty `variable` means the file itself.
  void describe(const std::string& title, const std::string& case_text);
  /// Marks the file as one of this version's format.
  void set_format();
  /// Zero for a file that does not say.
  [[nodiscard]] int format() const;
  void set_attribute(const std::string& variable, const std::string& name, const std::string& text);
  void add_dimension(const std::string& name, Index length);
  /// Adds it, unless the file has one of its name.
  void ensure_dimension(const Dimension& dimension);
  void add_variable(const std::string& name, const std::vector<std::string>& dimensions,
                    const std::string& long_name, nc_type type = NC_DOUBLE,
                    const std::string& units = "1");
  /// Declares `gap` as the value of missing entries.
  void allow_gaps(const std::string& variable);
  void end_definitions();

  /// Writes from index `first` of the variable's first dimension; `values` holds whole entries.
  void write(const std::string& variable, Index first, std::span<const double> values);
  void write_text(const std::string& variable, Index index, const std::string& text);
  void sync();

  /// In the order of their definition.
  [[nodiscard]] std::vector<std::string> variables() const;
  [[nodiscard]] bool has_variable(const std::string& name) const;
  [[nodiscard]] nc_type type(const std::string& variable) const;
  [[nodiscard]] std::vector<Dimension> dimensions(const std::string& variable) const;
  /// `count` entries from index `first` of the first dimension, as they are stored.
  [[nodiscard]] std::vector<double> read(const std::string& variable, Index first,
                                         Index count) const;
  [[nodiscard]] std::vector<double> read(const std::string& variable) const;
  [[nodiscard]] std::string read_text(const std::string& variable, Index index) const;

  struct Attribute {
    nc_type type = NC_NAT;  ///< So for one that is absent.
    std::string text;
    std::vector<double> numbers;
  };
  [[nodiscard]] Attribute attribute(const std::string& variable, const std::string& name) const;
  [[nodiscard]] std::optional<std::string> text_attribute(const std::string& name) const;

 private:
  template <class Call>
  auto checked(const Call& call) const;
  void check_format() const;
  [[nodiscard]] netCDF::NcVar variable(const std::string& name) const;

  std::filesystem::path path_;
  Mode mode_;
};

/// Throws if a file in a classic netCDF format ends before its data do, or before the first
/// `records` if those are all that matter. The library would read zeros from beyond the end, and
/// does not tell where data lie. netCDF-4 files check their own length.
void check_classic_length(const std::filesystem::path& path,
                          std::optional<Index> records = std::nullopt);

/// Turns stored values of a variable into what they stand for, by the conventions of netCDF and
/// CF: `_Unsigned`, `scale_factor` and `add_offset`. Refuses any that is missing: not finite, a
/// declared or default fill value, a `missing_value`, or outside the valid range.
std::vector<double> decoded(const NetcdfFile& file, const std::string& variable,
                            std::vector<double> values);

}  // namespace strobeam
