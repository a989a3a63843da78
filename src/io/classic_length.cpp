// Follows the grammar of the header in "File Format Specifications" of the netCDF User's Guide.
#include "io/netcdf_file.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <vector>

#include "base/fail.hpp"

namespace strobeam {
namespace {

double padded_to_words(double bytes) {
  return 4 * std::ceil(bytes / 4);
}

/// Sizes are doubles, so that a damaged header cannot overflow them.
class ClassicHeader {
 public:
  ClassicHeader(std::ifstream& file, int version) : file_(file), version_(version) {}

  /// The offset just past the last byte of data.
  double end_of_data(std::optional<Index> wanted_records) {
    double records = count();
    if (wanted_records) records = std::min(records, static_cast<double>(*wanted_records));
    each_item([&] { dimensions_.push_back(count()); });
    skip_attributes();
    each_item([&] { variables_.push_back(variable()); });

    const bool padded = std::ranges::count(variables_, true, &Variable::has_records) > 1;
    double record_bytes = 0;
    for (const Variable& one : variables_) {
      if (one.has_records) record_bytes += padded ? padded_to_words(one.bytes) : one.bytes;
    }
    double end = 0;
    for (const Variable& one : variables_) {
      if (one.has_records && records == 0) continue;
      const double earlier = one.has_records ? (records - 1) * record_bytes : 0;
      end = std::max(end, one.begin + earlier + one.bytes);
    }
    return end;
  }

 private:
  struct Variable {
    bool has_records = false;
    double bytes = 1;  ///< Of one record, if it has them.
    double begin = 0;
  };

  double number(int bytes) {
    double value = 0;
    for (int k = 0; k < bytes; ++k) value = 256 * value + std::max(file_.get(), 0);
    return value;
  }
  double count() { return number(version_ == 5 ? 8 : 4); }
  void skip(double bytes) {
    file_.ignore(static_cast<std::streamsize>(std::fmin(padded_to_words(bytes), 1e18)));
  }

  double bytes_of_type() {
    constexpr std::array<double, 12> by_type{0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    return by_type.at(static_cast<std::size_t>(std::fmin(number(4), by_type.size() - 1)));
  }

  /// A list is a tag, a count, and items that each start with a name.
  template <class Read>
  void each_item(const Read& read) {
    number(4);
    for (double left = count(); left > 0 && file_.good(); --left) {
      skip(count());
      read();
    }
  }

  void skip_attributes() {
    each_item([&] {
      const double bytes = bytes_of_type();
      skip(bytes * count());
    });
  }

  Variable variable() {
    Variable found;
    for (double left = count(); left > 0 && file_.good(); --left) {
      const double id = count();
      if (id >= static_cast<double>(dimensions_.size())) continue;
      const double length = dimensions_[static_cast<std::size_t>(id)];
      found.has_records = found.has_records || length == 0;
      found.bytes *= std::max(length, 1.0);
    }
    skip_attributes();
    found.bytes *= bytes_of_type();
    count();  // The stated size, which overflows for large variables.
    found.begin = number(version_ == 1 ? 4 : 8);
    return found;
  }

  std::ifstream& file_;
  int version_;
  std::vector<double> dimensions_;
  std::vector<Variable> variables_;
};

}  // namespace

void check_classic_length(const std::filesystem::path& path, std::optional<Index> records) {
  std::ifstream file(path, std::ios::binary);
  std::string magic(4, '\0');
  file.read(magic.data(), std::ssize(magic));
  if (!magic.starts_with("CDF")) return;
  const double end = ClassicHeader(file, magic[3]).end_of_data(records);
  if (!file.good() || static_cast<double>(std::filesystem::file_size(path)) < end)
    refuse("{} is truncated; copy it again from its source", path.string());
}

}  // namespace strobeam
