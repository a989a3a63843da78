#include "io/netcdf_file.hpp"

#include <netcdf.h>

#include <algorithm>
#include <array>

#include "io/files.hpp"
#include "model/fail.hpp"

namespace strobeam {
namespace {

/// The corner and the lengths of some entries along the first dimension.
struct Block {
  std::vector<std::size_t> start;
  std::vector<std::size_t> count;
  double entry_size = 1;

  Block(const std::vector<Dimension>& dimensions, Index first)
      : start(dimensions.size() + 1), count(start.size(), 1) {
    start[0] = first;
    for (std::size_t k = 1; k < dimensions.size(); ++k) {
      count[k] = dimensions[k].length;
      entry_size *= static_cast<double>(dimensions[k].length);
    }
  }
};

}  // namespace

NetcdfFile::NetcdfFile(std::filesystem::path path, Mode mode)
    : path_(std::move(path)), mode_(mode) {
  // An absolute path without doubled slashes cannot be mistaken for a URL.
  std::error_code ignored;
  const auto folder =
      std::filesystem::weakly_canonical(std::filesystem::absolute(path_).parent_path(), ignored);
  const std::string name = (folder / path_.filename()).string();
  if (mode == Mode::create) {
    check(nc_create(name.c_str(), NC_CLOBBER | NC_64BIT_DATA, &id_));
  } else {
    check(nc_open(name.c_str(), mode == Mode::read ? NC_NOWRITE : NC_WRITE, &id_));
  }
  if (mode != Mode::read) nc_set_fill(id_, NC_NOFILL, nullptr);
}

NetcdfFile::~NetcdfFile() {
  nc_close(id_);
}

void NetcdfFile::check(int status) const {
  if (status == NC_NOERR) return;
  if (mode_ != Mode::read) fail_to_write(path_, nc_strerror(status));
  refuse("cannot read {}: {}", path_.string(), nc_strerror(status));
}

int NetcdfFile::id_of(const std::string& variable) const {
  int id = NC_GLOBAL;
  if (!variable.empty() && nc_inq_varid(id_, variable.c_str(), &id) != NC_NOERR) {
    refuse("{} has no variable \"{}\"", path_.string(), variable);
  }
  return id;
}

void NetcdfFile::describe(const std::string& title, const std::string& case_text) {
  set_attribute("", "strobeam_version", STROBEAM_VERSION);
  check(nc_put_att_int(id_, NC_GLOBAL, "format_version", NC_INT, 1, &format_version));
  set_attribute("", "title", title);
  set_attribute("", "case", case_text);
}

void NetcdfFile::set_attribute(const std::string& variable, const std::string& name,
                               const std::string& text) {
  check(nc_put_att_text(id_, id_of(variable), name.c_str(), text.size(), text.data()));
}

void NetcdfFile::add_dimension(const std::string& name, Index length) {
  int id = 0;
  check(nc_def_dim(id_, name.c_str(), length, &id));
}

void NetcdfFile::add_variable(const std::string& name, const std::vector<std::string>& dimensions,
                              const std::string& long_name, Type type) {
  std::vector<int> ids;
  for (const std::string& dimension : dimensions)
    check(nc_inq_dimid(id_, dimension.c_str(), &ids.emplace_back()));
  constexpr std::array<nc_type, 4> types{NC_FLOAT, NC_DOUBLE, NC_UINT, NC_CHAR};
  int id = 0;
  check(nc_def_var(id_, name.c_str(), types.at(static_cast<int>(type)),
                   static_cast<int>(ids.size()), ids.data(), &id));
  set_attribute(name, "long_name", long_name);
  set_attribute(name, "units", "1");
}

void NetcdfFile::allow_gaps(const std::string& variable) {
  check(nc_put_att_double(id_, id_of(variable), "_FillValue", NC_DOUBLE, 1, &gap));
}

void NetcdfFile::begin_definitions() {
  check(nc_redef(id_));
}

void NetcdfFile::end_definitions() {
  // Room in a new header lets a resumed run change the case without moving the data.
  check(nc__enddef(id_, mode_ == Mode::create ? 2048 : 0, 4, 0, 4));
}

void NetcdfFile::write(const std::string& variable, Index first, std::span<const double> values) {
  Block block(dimensions(variable), first);
  block.count[0] = values.size() / static_cast<std::size_t>(block.entry_size);
  check(nc_put_vara_double(id_, id_of(variable), block.start.data(), block.count.data(),
                           values.data()));
}

void NetcdfFile::write_text(const std::string& variable, Index index, const std::string& text) {
  const Block block(dimensions(variable), index);
  std::string padded = text;
  padded.resize(block.count[1]);
  check(nc_put_vara_text(id_, id_of(variable), block.start.data(), block.count.data(),
                         padded.data()));
}

void NetcdfFile::sync() {
  check(nc_sync(id_));
}

bool NetcdfFile::has_variable(const std::string& name) const {
  int id = 0;
  return nc_inq_varid(id_, name.c_str(), &id) == NC_NOERR;
}

std::vector<Dimension> NetcdfFile::dimensions(const std::string& variable) const {
  int count = 0;
  check(nc_inq_varndims(id_, id_of(variable), &count));
  std::vector<int> ids(count);
  check(nc_inq_vardimid(id_, id_of(variable), ids.data()));
  std::vector<Dimension> found;
  for (const int id : ids) {
    std::array<char, NC_MAX_NAME + 1> name{};
    std::size_t length = 0;
    check(nc_inq_dim(id_, id, name.data(), &length));
    found.push_back({name.data(), static_cast<Index>(length)});
  }
  return found;
}

std::vector<double> NetcdfFile::read(const std::string& variable, Index first, Index count) const {
  Block block(dimensions(variable), first);
  block.count[0] = count;
  const double size = block.entry_size * static_cast<double>(count);
  constexpr double most_values = 1 << 30;
  if (size < 0 || size > most_values) {
    refuse("\"{}\" in {} has {:g} values, and the limit is 2^30", variable, path_.string(), size);
  }
  std::vector<double> values(static_cast<std::size_t>(size));
  if (size > 0)
    check(nc_get_vara_double(id_, id_of(variable), block.start.data(), block.count.data(),
                             values.data()));
  return values;
}

std::vector<double> NetcdfFile::read(const std::string& variable) const {
  const auto shape = dimensions(variable);
  return read(variable, 0, shape.empty() ? 1 : shape[0].length);
}

std::optional<std::string> NetcdfFile::text_attribute(const std::string& name) const {
  std::size_t length = 0;
  if (nc_inq_attlen(id_, NC_GLOBAL, name.c_str(), &length) != NC_NOERR) return std::nullopt;
  std::string text(length, '\0');
  check(nc_get_att_text(id_, NC_GLOBAL, name.c_str(), text.data()));
  return text;
}

std::optional<double> NetcdfFile::number_attribute(const std::string& variable,
                                                   const std::string& name) const {
  std::size_t length = 0;
  if (nc_inq_attlen(id_, id_of(variable), name.c_str(), &length) != NC_NOERR || length == 0)
    return std::nullopt;
  std::vector<double> values(length);
  check(nc_get_att_double(id_, id_of(variable), name.c_str(), values.data()));
  return values[0];
}

std::optional<double> NetcdfFile::fill_value(const std::string& variable) const {
  if (const auto declared = number_attribute(variable, "_FillValue")) return declared;
  nc_type type = NC_NAT;
  check(nc_inq_vartype(id_, id_of(variable), &type));
  if (type == NC_FLOAT || type == NC_DOUBLE) return gap;
  return std::nullopt;
}

void NetcdfFile::check_format() const {
  const double version = number_attribute("", "format_version").value_or(format_version);
  if (version > format_version && text_attribute("strobeam_version")) {
    refuse("{} has format version {}, and this Strobeam reads up to {}; use a later Strobeam",
           path_.string(), version, format_version);
  }
}

void NetcdfFile::check_length() const {
  int format = 0;
  int variables = 0;
  check(nc_inq_format(id_, &format));
  if (format == NC_FORMAT_NETCDF4 || format == NC_FORMAT_NETCDF4_CLASSIC) return;
  check(nc_inq_nvars(id_, &variables));
  double needed = 0;
  for (int id = 0; id < variables; ++id) {
    std::array<char, NC_MAX_NAME + 1> name{};
    nc_type type = NC_NAT;
    std::size_t value_bytes = 0;
    check(nc_inq_var(id_, id, name.data(), &type, nullptr, nullptr, nullptr));
    check(nc_inq_type(id_, type, nullptr, &value_bytes));
    auto bytes = static_cast<double>(value_bytes);
    for (const Dimension& dimension : dimensions(name.data()))
      bytes *= static_cast<double>(dimension.length);
    needed += bytes;
  }
  if (static_cast<double>(std::filesystem::file_size(path_)) < needed) {
    refuse("{} is truncated; copy it again from its source", path_.string());
  }
}

}  // namespace strobeam
