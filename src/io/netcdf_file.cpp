#include "io/netcdf_file.hpp"

#include <ncCheck.h>
#include <ncDouble.h>
#include <ncGroupAtt.h>
#include <ncInt.h>
#include <ncVarAtt.h>

#include <cmath>

#include "base/fail.hpp"
#include "base/library_lock.hpp"
#include "io/files.hpp"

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

template <class Attributes>
NetcdfFile::Attribute value_in(const Attributes& attributes, const std::string& name) {
  const auto found = attributes.find(name);
  if (found == attributes.end()) return {};
  const netCDF::NcAtt& attribute = found->second;
  NetcdfFile::Attribute value{attribute.getType().getId()};
  const std::size_t length = attribute.getAttLength();
  if (length == 0 || value.type > NC_STRING) return value;
  if (value.type == NC_STRING) {
    std::vector<char*> texts(length);
    attribute.getValues(texts.data());
    value.text = texts[0] != nullptr ? texts[0] : "";
    nc_free_string(length, texts.data());  // netCDF-C++ has no call for this.
  } else if (value.type == NC_CHAR) {
    value.text.resize(length);
    attribute.getValues(value.text.data());
  } else {
    value.numbers.resize(length);
    attribute.getValues(value.numbers.data());
  }
  return value;
}

}  // namespace

template <class Call>
auto NetcdfFile::checked(const Call& call) const {
  try {
    return with_library_lock(call);
  } catch (const netCDF::exceptions::NcException& error) {
    const std::string_view message = error.what();  // Its second line is a place in the library.
    const std::string reason(message.substr(0, message.find('\n')));
    if (mode_ != Mode::read) fail_to_write(path_, reason);
    refuse("cannot read {}: {}", path_.string(), reason);
  }
}

NetcdfFile::NetcdfFile(std::filesystem::path path, Mode mode, std::optional<Index> records,
                       Blocks blocks)
    : path_(std::move(path)), mode_(mode) {
  // An absolute path without doubled slashes cannot be mistaken for a URL.
  std::error_code ignored;
  const auto folder =
      std::filesystem::weakly_canonical(std::filesystem::absolute(path_).parent_path(), ignored);
  const std::string name = (folder / path_.filename()).string();
  if (mode == Mode::read) check_classic_length(path_, records);
  checked([&] {
    const int flags = mode == Mode::create ? NC_CLOBBER | NC_64BIT_DATA
                      : mode == Mode::read ? NC_NOWRITE
                                           : NC_WRITE;
    // Only the C library takes the size of a block.
    std::size_t block = blocks == Blocks::large ? large_block : NC_SIZEHINT_DEFAULT;
    netCDF::ncCheck(mode == Mode::create ? nc__create(name.c_str(), flags, 0, &block, &myId)
                                         : nc__open(name.c_str(), flags, &block, &myId),
                    __FILE__, __LINE__);
    nullObject = false;
    if (mode != Mode::read) set_Fill(NC_NOFILL, nullptr);
  });
  if (mode == Mode::read) check_format();
}

// NcFile closes a second time after a failed close, and crashes. `sync` has reported any failure.
NetcdfFile::~NetcdfFile() {
  with_library_lock([&] { return nc_close(myId); });
  nullObject = true;
}

netCDF::NcVar NetcdfFile::variable(const std::string& name) const {
  const netCDF::NcVar found = getVar(name);
  if (found.isNull()) refuse("{} has no variable \"{}\"", path_.string(), name);
  return found;
}

void NetcdfFile::set_format() {
  set_attribute("", "strobeam_version", STROBEAM_VERSION);
  checked([&] { putAtt("format_version", netCDF::ncInt, format_version); });
}

int NetcdfFile::format() const {
  const auto version = attribute("", "format_version").numbers;
  return version.empty() ? 0 : static_cast<int>(std::fmin(version[0], 1e9));
}

void NetcdfFile::describe(const std::string& title, const std::string& case_text) {
  set_format();
  set_attribute("", "title", title);
  set_attribute("", "case", case_text);
}

void NetcdfFile::set_attribute(const std::string& variable, const std::string& name,
                               const std::string& text) {
  checked([&] {
    if (variable.empty()) {
      putAtt(name, text);
    } else {
      this->variable(variable).putAtt(name, text);
    }
  });
}

void NetcdfFile::add_dimension(const std::string& name, Index length) {
  checked([&] { addDim(name, length); });
}

void NetcdfFile::ensure_dimension(const Dimension& dimension) {
  if (checked([&] { return getDim(dimension.name).isNull(); }))
    add_dimension(dimension.name, dimension.length);
}

void NetcdfFile::add_variable(const std::string& name, const std::vector<std::string>& dimensions,
                              const std::string& long_name, nc_type type,
                              const std::string& units) {
  checked([&] { addVar(name, netCDF::NcType(*this, type).getName(), dimensions); });
  set_attribute(name, "long_name", long_name);
  set_attribute(name, "units", units);
}

void NetcdfFile::allow_gaps(const std::string& variable) {
  checked([&] { this->variable(variable).putAtt("_FillValue", netCDF::ncDouble, gap); });
}

void NetcdfFile::end_definitions() {
  // Room in a new header lets a resumed run change the case without moving the data. Only the C
  // library can leave it.
  const std::size_t room = mode_ == Mode::create ? 2048 : 0;
  checked([&] { netCDF::ncCheck(nc__enddef(myId, room, 4, 0, 4), __FILE__, __LINE__); });
}

void NetcdfFile::write(const std::string& variable, Index first, std::span<const double> values) {
  Block block(dimensions(variable), first);
  block.count[0] = values.size() / static_cast<std::size_t>(block.entry_size);
  checked([&] { this->variable(variable).putVar(block.start, block.count, values.data()); });
}

void NetcdfFile::write_text(const std::string& variable, Index index, const std::string& text) {
  const Block block(dimensions(variable), index);
  std::string padded = text;
  padded.resize(block.count[1]);
  checked([&] { this->variable(variable).putVar(block.start, block.count, padded.c_str()); });
}

void NetcdfFile::sync() {
  checked([&] { NcFile::sync(); });
}

std::vector<std::string> NetcdfFile::variables() const {
  return checked([&] {
    std::vector<std::string> names(getVarCount());
    for (const auto& [name, variable] : getVars()) names.at(variable.getId()) = name;
    return names;
  });
}

bool NetcdfFile::has_variable(const std::string& name) const {
  return checked([&] { return !getVar(name).isNull(); });
}

nc_type NetcdfFile::type(const std::string& variable) const {
  return checked([&] { return this->variable(variable).getType().getId(); });
}

std::vector<Dimension> NetcdfFile::dimensions(const std::string& variable) const {
  return checked([&] {
    std::vector<Dimension> found;
    for (const netCDF::NcDim& dimension : this->variable(variable).getDims())
      found.push_back({dimension.getName(), static_cast<Index>(dimension.getSize())});
    return found;
  });
}

std::vector<double> NetcdfFile::read(const std::string& variable, Index first, Index count) const {
  Block block(dimensions(variable), first);
  block.count[0] = count;
  const double size = block.entry_size * static_cast<double>(count);
  constexpr double most_values = 1 << 30;
  if (size < 0 || size > most_values) {
    refuse("\"{}\" in {} has {:g} values, and the limit is 2^30", variable, path_.string(), size);
  }
  // netCDF-C++ would copy the raw bytes of a user-defined type over the buffer.
  if (type(variable) >= NC_STRING)
    refuse("\"{}\" in {} does not hold plain numbers; save it as floats", variable, path_.string());
  std::vector<double> values(static_cast<std::size_t>(size));
  if (size > 0)
    checked([&] { this->variable(variable).getVar(block.start, block.count, values.data()); });
  return values;
}

std::vector<double> NetcdfFile::read(const std::string& variable) const {
  const auto shape = dimensions(variable);
  return read(variable, 0, shape.empty() ? 1 : shape[0].length);
}

std::string NetcdfFile::read_text(const std::string& variable, Index index) const {
  const Block block(dimensions(variable), index);
  if (type(variable) != NC_CHAR) refuse("\"{}\" in {} is not text", variable, path_.string());
  std::string text(static_cast<std::size_t>(block.entry_size), '\0');
  checked([&] { this->variable(variable).getVar(block.start, block.count, text.data()); });
  return text.substr(0, text.find('\0'));
}

auto NetcdfFile::attribute(const std::string& variable, const std::string& name) const
    -> Attribute {
  return checked([&] {
    return variable.empty() ? value_in(getAtts(), name)
                            : value_in(this->variable(variable).getAtts(), name);
  });
}

std::optional<std::string> NetcdfFile::text_attribute(const std::string& name) const {
  Attribute found = attribute("", name);
  if (found.type == NC_NAT) return std::nullopt;
  return std::move(found.text);
}

void NetcdfFile::check_format() const {
  if (format() > format_version && text_attribute("strobeam_version")) {
    throw LaterFormatError(
        ExitCode::bad_input,
        fmt::format(
            "{} has format version {}, and this Strobeam reads up to {}; use a later Strobeam",
            path_.string(), format(), format_version));
  }
}

}  // namespace strobeam
