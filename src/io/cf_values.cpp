#include "io/netcdf_file.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "base/fail.hpp"
#include "case/text.hpp"

namespace strobeam {
namespace {

struct StoredType {
  int integer_bits = 0;
  bool is_signed = true;
  double default_fill = NAN;  ///< Bytes have too few values to spare one.
};

StoredType stored_type(nc_type type) {
  static const std::map<nc_type, StoredType> types{
      {NC_BYTE, {8, true}},
      {NC_UBYTE, {8, false}},
      {NC_SHORT, {16, true, NC_FILL_SHORT}},
      {NC_USHORT, {16, false, NC_FILL_USHORT}},
      {NC_INT, {32, true, NC_FILL_INT}},
      {NC_UINT, {32, false, NC_FILL_UINT}},
      {NC_INT64, {64, true, static_cast<double>(NC_FILL_INT64)}},
      {NC_UINT64, {64, false, static_cast<double>(NC_FILL_UINT64)}}};
  const auto found = types.find(type);
  return found != types.end() ? found->second : StoredType{0, true, NC_FILL_DOUBLE};
}

class Decoder {
 public:
  Decoder(const NetcdfFile& file, const std::string& variable)
      : file_(file), variable_(variable), type_(file.type(variable)), stored_(stored_type(type_)) {
    const std::string flag = lower_case(file.attribute(variable, "_Unsigned").text.c_str());
    sign_changes_ = stored_.integer_bits > 0 && flag == (stored_.is_signed ? "true" : "false");
    scale_ = first_of("scale_factor", 1);
    offset_ = first_of("add_offset", 0);
    for (const char* name : {"_FillValue", "missing_value"}) {
      for (const double value : numbers(name)) missing_.push_back(as_meant(value));
    }
    const auto range = numbers("valid_range");
    least_ = bound(range.size() == 2 ? "valid_range" : "valid_min", 0);
    most_ = bound(range.size() == 2 ? "valid_range" : "valid_max", range.size() == 2 ? 1 : 0);
  }

  void decode(std::vector<double>& values) const {
    if (numbers("_FillValue").empty()) {
      // With its sign changed the default is an ordinary value, so only a run of it is a gap.
      const auto unwritten =
          std::ranges::search_n(values, sign_changes_ ? 4 : 1, stored_.default_fill);
      if (!unwritten.empty()) gaps("netCDF's default fill values, as where nothing was written");
    }
    for (double& value : values) {
      const double packed = as_meant(value);
      value = packed * scale_ + offset_;
      if (!std::isfinite(value) || std::ranges::count(missing_, packed) > 0)
        gaps("NaN, infinite or fill values");
      if (least_.of(packed, value) < least_.value || most_.of(packed, value) > most_.value)
        gaps("values outside its valid range, which count as missing");
    }
  }

 private:
  struct Bound {
    double value = NAN;
    bool unpacked = false;

    [[nodiscard]] double of(double packed, double real) const { return unpacked ? real : packed; }
  };

  [[noreturn]] void gaps(const char* what) const {
    refuse("\"{}\" in {} has {}; replace them, for example with xarray's fillna(0)", variable_,
           file_.path().string(), what);
  }

  [[nodiscard]] std::vector<double> numbers(const char* name) const {
    const auto attribute = file_.attribute(variable_, name);
    if (!attribute.text.empty()) {
      refuse("{} of \"{}\" in {} is text; save it as a number", name, variable_,
             file_.path().string());
    }
    return attribute.numbers;
  }

  [[nodiscard]] double first_of(const char* name, double otherwise) const {
    const auto found = numbers(name);
    return found.empty() ? otherwise : found[0];
  }

  /// Bounds are on the packed values, unless they are reals and those are integers.
  [[nodiscard]] Bound bound(const char* name, std::size_t index) const {
    const auto found = numbers(name);
    if (found.size() <= index) return {};
    const bool unpacked = stored_.integer_bits > 0 &&
                          stored_type(file_.attribute(variable_, name).type).integer_bits == 0;
    return {unpacked ? found[index] : as_meant(found[index]), unpacked};
  }

  /// Also rounds an attribute that was given more digits than the data have.
  [[nodiscard]] double as_meant(double value) const {
    if (type_ == NC_FLOAT && std::abs(value) <= std::numeric_limits<float>::max())
      return static_cast<float>(value);
    if (!sign_changes_) return value;
    const double span = std::ldexp(1.0, stored_.integer_bits);
    if (stored_.is_signed) return value < 0 ? value + span : value;
    return value >= span / 2 ? value - span : value;
  }

  const NetcdfFile& file_;
  const std::string& variable_;
  nc_type type_;
  StoredType stored_;
  bool sign_changes_;
  double scale_;
  double offset_;
  std::vector<double> missing_;
  Bound least_;
  Bound most_;
};

}  // namespace

std::vector<double> decoded(const NetcdfFile& file, const std::string& variable,
                            std::vector<double> values) {
  Decoder(file, variable).decode(values);
  return values;
}

}  // namespace strobeam
